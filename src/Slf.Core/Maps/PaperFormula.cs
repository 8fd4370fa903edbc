using System.Text.Json;
using System.Text.Json.Nodes;
using Slf.Core.Geometry;

namespace Slf.Core.Maps;

/// <summary>
/// loss = pl0 + 10 δ log10(d) + w0 · f. The learned part of a window belongs to one measured link, so a prediction uses
/// the physical one. The sigma is <paramref name="errorDb"/> where links abound, and gains the law's own where there
/// are none.
/// </summary>
internal sealed class PaperFormula(PhysicalWindow window, DistanceLaw law, double errorDb) : LinkFormula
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
            constants.Number("sigma_db", least: 0)
        );
    }

    /// <summary>The sigma of a link, given the mean over its window of 1 / (1 + evidence).</summary>
    public static double SigmaDb(double errorDb, double unseenSigmaDb, double unseenShare) =>
        Math.Sqrt(errorDb * errorDb + unseenShare * unseenSigmaDb * unseenSigmaDb);

    public override Prediction Predict(TileRaster tiles, Link link)
    {
        var sums = new WindowSums(tiles);
        window.Cover(link, tiles.Grid.PixelMetres, ref sums);
        return new Prediction(
            law.LossDb(link.LengthPixels * tiles.Grid.PixelMetres) + sums.ShadowDb,
            SigmaDb(errorDb, law.SigmaDb, sums.UnseenMetres / sums.Metres),
            OnMap: true
        );
    }

    public override JsonObject ToJson() =>
        new()
        {
            ["pl0_db"] = law.Pl0Db,
            ["exponent"] = law.Exponent,
            ["window"] = PhysicalWindow.ShapeNames[(int)window.Shape],
            ["wavelength_m"] = window.WavelengthMetres,
            ["nu_m"] = window.NuMetres,
            ["sigma_db"] = errorDb,
            ["unseen_sigma_db"] = law.SigmaDb,
        };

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
