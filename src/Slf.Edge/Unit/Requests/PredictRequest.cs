using System.Runtime.InteropServices;
using System.Text.Json;
using Slf.Core.Learning;
using Slf.Core.Maps;
using Slf.Edge.Input.Decoding;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Unit.Requests;

/// <summary>The <c>predict</c> request.</summary>
internal static class PredictRequest
{
    public const string Example =
        """{"id":1,"links":[{"tx_x":-40,"tx_y":10,"rx_x":60,"rx_y":35,"tx_power_dbm":23,"sensitivity_dbm":-95}]}""";

    public static byte[] Answer(
        JsonElement request,
        ILearner learner,
        MapRevision published,
        ReportDecoder reader,
        double defaultTxPowerDbm
    )
    {
        IEnumerable<JsonElement> links = request.Optional("links") switch
        {
            null when reader.ReadLink(JsonMarshal.GetRawUtf8Value(request), out _) is { } fault =>
                throw new RequestException(
                    $"{fault.Detail}; send one link's fields, or a list of them as in {Example}"
                ),
            null => [request],
            { ValueKind: not JsonValueKind.Array } => throw new RequestException(
                $"links must be an array, as in {Example}"
            ),
            { } list when list.GetArrayLength() > Limits.LinksPerRequest => throw new RequestException(
                $"a request may hold {Limits.LinksPerRequest} links at most, not {list.GetArrayLength()}; split it"
            ),
            { } list => list.EnumerateArray(),
        };
        return JsonText.Object(json =>
        {
            json.WriteNumber("revision", published.Revision);
            json.WriteObjects("links", links, element =>
            {
                LinkQuery link = default;
                string? fault =
                    element.ValueKind != JsonValueKind.Object
                        ? "a link must be a JSON object"
                        : reader.ReadLink(JsonMarshal.GetRawUtf8Value(element), out link)?.Detail
                            ?? (learner.Site.Contains(link.Tx, link.Rx) ? null : OffMap(learner, "an end of the link"));
                if (fault is not null)
                {
                    json.WriteString("error", fault);
                    return;
                }

                Prediction prediction = learner.Predict(link.Tx, link.Rx, link.TxRadio, link.RxRadio);
                Write(
                    json,
                    prediction,
                    link.SensitivityDbm is { } sensitivityDbm
                        ? prediction.ProbabilityHeard(link.TxPowerDbm ?? defaultTxPowerDbm, sensitivityDbm)
                        : null
                );
                json.WriteRounded("tile_loss_db", published.Map.Predict(link.Tx, link.Rx).LossDb);
            });
        });
    }

    public static string OffMap(ILearner learner, string what) =>
        $"{what} is outside the site, which reaches {learner.Site.RadiusMetres:0} m from its centre; the status gives the site";

    public static void Write(Utf8JsonWriter json, Prediction prediction, double? probabilityHeard)
    {
        json.WriteRounded("predicted_loss_db", prediction.LossDb);
        json.WriteRounded("sigma_db", prediction.SigmaDb);
        if (probabilityHeard is not null)
        {
            json.WriteRounded("probability_heard", probabilityHeard, 4);
        }
    }
}
