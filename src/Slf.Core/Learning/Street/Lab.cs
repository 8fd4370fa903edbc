namespace Slf.Core.Learning.Street;

internal static class Lab
{
    public static float P(string name, float value) => Environment.GetEnvironmentVariable("L_" + name) is string s ? float.Parse(s, System.Globalization.CultureInfo.InvariantCulture) : value;
    public static readonly float Heat = P("heat", 1.5f);
    public static readonly int Frac = (int)P("frac", 8);
    public static readonly int Batch = (int)P("batch", 2048);
    public static readonly int HoldDiv = (int)P("holddiv", 1000);
    public static readonly int HoldMin = (int)P("holdmin", 6);
    public static readonly float SLo = P("slo", 0.25f);
    public static readonly float SHi = P("shi", 4);
    public static readonly float PartW = P("partw", 8);
    public static readonly bool Log = P("log", 0) > 0;
}
