namespace Slf.Edge.Unit.Hardware;

[Flags]
internal enum Colours
{
    None = 0,
    Green = 1,
    Yellow = 2,
    Red = 4,
    All = Green | Yellow | Red,
}

/// <summary>LEDs that can be lit. Disposing hands them back to the system.</summary>
internal interface ILamps : IDisposable
{
    /// <summary>Lights these and puts out the rest.</summary>
    void Light(Colours colours);
}
