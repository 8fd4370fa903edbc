using System.Runtime.InteropServices;
using System.Text.Json;
using Slf.Core.Maps;
using Slf.Edge.Input.Decoding;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Queries;

/// <summary>The <c>predict</c> request: the loss of one link, or of a list of them.</summary>
internal static class PredictQuery
{
    public const string Example =
        """{"id":1,"links":[{"tx_x":-40,"tx_y":10,"rx_x":60,"rx_y":35,"tx_power_dbm":23,"sensitivity_dbm":-95}]}""";

    /// <summary>
    /// The answer as JSON. A faulty link in a list gets an error of its own, and the others are answered.
    /// </summary>
    /// <exception cref="RequestException">The request as a whole is faulty.</exception>
    public static byte[] Answer(JsonElement request, QueryMap map, ReportDecoder reader, double defaultTxPowerDbm)
    {
        JsonElement[] links = FindLinks(request, reader);
        return JsonText.Object(json =>
        {
            json.WriteNumber("revision", map.Revision);
            json.WriteObjects("links", links, element =>
            {
                string? fault = ReadLink(element, map, reader, out LinkQuery link);
                if (fault is null)
                {
                    WriteLink(json, link, map, defaultTxPowerDbm);
                }
                else
                {
                    json.WriteString("error", fault);
                }
            });
        });
    }

    public static void WritePrediction(Utf8JsonWriter json, Prediction prediction, double? probabilityHeard)
    {
        json.WriteRounded("predicted_loss_db", prediction.LossDb);
        json.WriteRounded("sigma_db", prediction.SigmaDb);
        if (probabilityHeard is not null)
        {
            json.WriteRounded("probability_heard", probabilityHeard, 4);
        }
    }

    /// <summary>The members of <c>links</c>. A request without that list is itself one link.</summary>
    private static JsonElement[] FindLinks(JsonElement request, ReportDecoder reader)
    {
        if (request.Optional("links") is not { } list)
        {
            if (reader.ReadLink(JsonMarshal.GetRawUtf8Value(request), out _) is { } fault)
            {
                throw new RequestException(
                    $"{fault.Detail}; send one link's fields, or a list of them as in {Example}"
                );
            }

            return [request];
        }

        if (list.ValueKind != JsonValueKind.Array)
        {
            throw new RequestException($"links must be an array, as in {Example}");
        }

        if (list.GetArrayLength() > RequestLimits.Links)
        {
            throw new RequestException(
                $"a request may hold {RequestLimits.Links} links at most, not {list.GetArrayLength()}; split it"
            );
        }

        return [.. list.EnumerateArray()];
    }

    /// <returns>What is wrong with the link; null if it can be predicted.</returns>
    private static string? ReadLink(JsonElement element, QueryMap map, ReportDecoder reader, out LinkQuery link)
    {
        if (element.ValueKind != JsonValueKind.Object)
        {
            link = default;
            return "a link must be a JSON object";
        }

        if (reader.ReadLink(JsonMarshal.GetRawUtf8Value(element), out link) is { } fault)
        {
            return fault.Detail;
        }

        return map.Site.Contains(link.Tx, link.Rx) ? null : map.OutsideSite("an end of the link");
    }

    private static void WriteLink(Utf8JsonWriter json, in LinkQuery link, QueryMap map, double defaultTxPowerDbm)
    {
        Prediction prediction = map.Predict(link.Tx, link.Rx, link.TxRadio, link.RxRadio);
        double? probabilityHeard = null;
        if (link.SensitivityDbm is { } sensitivityDbm)
        {
            probabilityHeard = prediction.ProbabilityHeard(link.TxPowerDbm ?? defaultTxPowerDbm, sensitivityDbm);
        }

        WritePrediction(json, prediction, probabilityHeard);
        json.WriteRounded("tile_loss_db", map.Published.Predict(link.Tx, link.Rx).LossDb);
    }
}
