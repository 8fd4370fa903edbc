using System.Text.Json;
using System.Text.Json.Nodes;
using Slf.Core.Geometry;

namespace Slf.Core.Maps;

/// <summary>
/// loss = pl0 + 10 δ log10(d) + w0 · f. The learned part of a window belongs to one measured link, so a prediction
/// uses the physical one. The sigma is <paramref name="errorDb"/> where links abound, and gains the law's own where
/// there are none. <paramref name="unseenLaw"/> is optional: see <see cref="AllowForUnseen"/>.
/// </summary>
internal sealed class PaperFormula(
    PhysicalWindow window,
    DistanceLaw law,
    double errorDb,
    DistanceLaw? unseenLaw = null
) : LinkFormula
{
    public const string Name = "paper";

    public override string Learner => Name;

    public static PaperFormula Parse(JsonElement constants)
    {
        int shape = PhysicalWindow.ShapeNames.ToList().IndexOf(constants.Text("window"));
        if (shape < 0)
        {
            throw JsonFields.Bad("window", "is not a known shape");
        }

        double Metres(string name) => constants.Number(name, PhysicalWindow.MinMetres, PhysicalWindow.MaxMetres);
        return new PaperFormula(
            new PhysicalWindow((WindowShape)shape, Metres("wavelength_m"), Metres("nu_m")),
            new DistanceLaw(
                constants.Number("pl0_db"),
                constants.Number("exponent"),
                constants.Number("unseen_sigma_db", least: 0)
            ),
            constants.Number("sigma_db", least: 0),
            constants.TryGetProperty("unseen_law", out JsonElement unseen)
                ? new DistanceLaw(
                    unseen.Number("pl0_db"),
                    unseen.Number("exponent"),
                    unseen.Number("sigma_db", least: 1e-3)
                )
                : null
        );
    }

    /// <summary>The sigma of a link, given the mean over its window of 1 / (1 + evidence).</summary>
    public static double SigmaDb(double errorDb, double unseenSigmaDb, double unseenShare) =>
        Math.Sqrt(errorDb * errorDb + unseenShare * unseenSigmaDb * unseenSigmaDb);

    /// <summary>
    /// The paper's field is zero where no link has passed, so unheard ground looks open. Where weak links are missing,
    /// the chance of being heard moves towards that of a law for towns, as far as the link is unseen.
    /// </summary>
    public static Prediction AllowForUnseen(
        Prediction prediction,
        DistanceLaw? unseenLaw,
        double metres,
        double unseenShare
    )
    {
        if (unseenLaw is not DistanceLaw town)
        {
            return prediction;
        }

        double weight = Math.Sqrt(unseenShare);
        double shiftDb = weight * Math.Max(town.LossDb(metres) - prediction.LossDb, 0);
        return prediction with
        {
            Mixture = new LossMixture(shiftDb, double.Lerp(prediction.SigmaDb, town.SigmaDb, weight)),
        };
    }

    public override Prediction Predict(TileRaster tiles, Link link)
    {
        var sums = new WindowSums(tiles);
        window.Cover(link, tiles.Grid.PixelMetres, ref sums);
        double metres = link.LengthPixels * tiles.Grid.PixelMetres;
        double unseenShare = sums.UnseenMetres / sums.Metres;
        var prediction = new Prediction(
            law.LossDb(metres) + sums.ShadowDb,
            SigmaDb(errorDb, law.SigmaDb, unseenShare),
            OnMap: true
        );
        return AllowForUnseen(prediction, unseenLaw, metres, unseenShare);
    }

    public override JsonObject ToJson()
    {
        var constants = new JsonObject
        {
            ["pl0_db"] = law.Pl0Db,
            ["exponent"] = law.Exponent,
            ["window"] = PhysicalWindow.ShapeNames[(int)window.Shape],
            ["wavelength_m"] = window.WavelengthMetres,
            ["nu_m"] = window.NuMetres,
            ["sigma_db"] = errorDb,
            ["unseen_sigma_db"] = law.SigmaDb,
        };
        if (unseenLaw is DistanceLaw town)
        {
            constants["unseen_law"] = new JsonObject
            {
                ["pl0_db"] = town.Pl0Db,
                ["exponent"] = town.Exponent,
                ["sigma_db"] = town.SigmaDb,
            };
        }

        return constants;
    }

    private struct WindowSums(TileRaster tiles) : IWindowSink
    {
        public double ShadowDb;
        public double UnseenMetres;
        public double Metres;

        public void Add(int x, int y, double weightMetres)
        {
            ShadowDb += weightMetres * tiles.Field(x, y);
            UnseenMetres += weightMetres / (1 + tiles.Evidence(x, y));
            Metres += weightMetres;
        }
    }
}
