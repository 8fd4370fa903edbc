using System.Text.Unicode;
using Slf.Core.Maps;
using Slf.Edge.Input.Logs;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Fleet.Export;

/// <summary>
/// Answers each row of a log from a folder's maps. A row that is no link keeps its place, with empty answers.
/// </summary>
internal static class LogPrediction
{
    /// <exception cref="FailureException">No row is a link.</exception>
    public static void Print(
        MapFolder maps,
        LogFile log,
        ReportSettings settings,
        TextWriter output,
        Action<string> warn
    )
    {
        log.Notes.ForEach(warn);
        var rules = new ReportRules(settings)
        {
            Antenna = settings.Antenna ?? maps.Site?.Centre,
            Origin = (settings.Site ?? maps.Site)?.Origin ?? default,
        };
        var tally = new RowTally(log, warn);
        var progress = new Progress(warn, TimeProvider.System);
        int answers = maps.IsFleet ? 3 : 2;
        using var table = new AnswerTable(
            log,
            ((string[])["predicted_loss_db", "sigma_db", "unit"])[..answers],
            output
        );
        long offMap = 0;
        long firstOffMapLine = 0;
        bool assumedAntenna = false;
        bool toldOfEncoding = false;
        while (log.MoveNext())
        {
            if (log.Kind == RecordKind.VanetzaOwn)
            {
                continue;
            }

            if (!toldOfEncoding && !Utf8.IsValid(log.Record))
            {
                toldOfEncoding = true;
                warn(
                    $"{log.Where}: text that is not UTF-8 is copied as Windows-1252; "
                        + "if it looks wrong, save the file as UTF-8"
                );
            }

            string[] answer = ["", "", ""];
            Rejection? fault = rules.ToLink(log.Fields, out LinkQuery link) ?? CheckOrigin(log.Fields, settings, maps);
            if (tally.Count(fault))
            {
                Prediction prediction = maps.Predict(link);
                answer =
                [
                    $"{prediction.LossDb:F2}",
                    $"{prediction.SigmaDb:F2}",
                    maps.IsFleet && prediction.OnMap ? CsvRow.Escape(maps.Fleet.UnitFor(link.Tx, link.Rx)) : "",
                ];
                if (!prediction.OnMap)
                {
                    firstOffMapLine = offMap == 0 ? log.Line : firstOffMapLine;
                    offMap++;
                }

                assumedAntenna |=
                    settings.Antenna is null && !log.Fields.Has(Field.RxLat) && !log.Fields.Has(Field.RxX);
                progress.Count("predicted", tally.Good, "links");
            }

            table.Add(answer.AsSpan(0, answers));
        }

        tally.Finish();
        table.Finish();
        if (assumedAntenna)
        {
            warn(
                $"{log.Name}: rows with no rx_ position were taken to end at the site's centre; "
                    + "the setting antenna.position names another place"
            );
        }

        if (offMap > 0)
        {
            warn(
                $"{log.Name}: {offMap} of {tally.Good} links are off the map, the first on line {firstOffMapLine}; "
                    + "they get the distance law and a wide sigma_db"
            );
        }
    }

    private static Rejection? CheckOrigin(ReportFields fields, ReportSettings settings, MapFolder maps) =>
        ((fields.Has(Field.TxX) && !fields.Has(Field.TxLat)) || (fields.Has(Field.RxX) && !fields.Has(Field.RxLat)))
        && (settings.Site ?? maps.Site) is null
            ? new Rejection(
                RejectReason.BadPosition,
                "among many units, positions in metres need an origin; give it with --site LAT,LON, or use degrees"
            )
            : null;
}
