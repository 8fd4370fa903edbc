namespace Slf.SystemTests.Harness;

/// <summary>
/// A test of the published binary. It runs only when SLF_TEST_BINARY names one, and then a missing tool fails it.
/// </summary>
public sealed class SystemFactAttribute : FactAttribute
{
    public SystemFactAttribute() => Skip = SlfEdge.SkipReason;
}

/// <inheritdoc cref="SystemFactAttribute"/>
public sealed class SystemTheoryAttribute : TheoryAttribute
{
    public SystemTheoryAttribute() => Skip = SlfEdge.SkipReason;
}
