using System.Globalization;
using System.Text.RegularExpressions;

namespace Slf.Benchmarks.Arm64;

/// <summary>A loop of vector arithmetic in the ARM64 binary that has no other loop inside it.</summary>
/// <param name="Method">The method that it was compiled into.</param>
/// <param name="Code">Its instructions.</param>
/// <param name="BoundsChecks">Its branches to a call that only throws.</param>
internal sealed partial record InnerLoop(string Method, string[] Code, int BoundsChecks)
{
    public int StackAccesses => Code.Count(StackAddress().IsMatch);

    public int ScalarOperations => Code.Count(ScalarArithmetic().IsMatch);

    /// <summary>The loops of the kernels, and of the methods that the line kernel is inlined into.</summary>
    public static async Task<List<InnerLoop>> FindAsync(string binary)
    {
        string symbols = (await ChildProcess.RunAsync("aarch64-linux-gnu-nm", "-S", $"{binary}.dbg")).Succeeded();
        List<InnerLoop> loops = [];
        foreach (Match symbol in KernelSymbol().Matches(symbols))
        {
            long start = Hex(symbol.Groups["start"].Value);
            Outcome listing = await ChildProcess.RunAsync(
                "aarch64-linux-gnu-objdump",
                "--disassemble",
                "--no-show-raw-insn",
                $"--start-address={start}",
                $"--stop-address={start + Hex(symbol.Groups["size"].Value)}",
                binary
            );
            loops.AddRange(Find(symbol.Groups["name"].Value.Replace("__", "."), listing.Succeeded()));
        }

        return loops.Count > 0 ? loops : throw new InvalidDataException($"No kernel was found in {binary}.");
    }

    /// <summary>The cycles of one pass, as llvm-mca models that core with every load in its cache.</summary>
    public async Task<double> CyclesAsync(string core)
    {
        const int Passes = 200;
        using var folder = new TempFolder();
        string source = folder.Write("loop.s", $"here:\n{string.Join('\n', Code)}\n");
        Outcome model = await ChildProcess.RunAsync(
            "llvm-mca-19",
            "-mtriple=aarch64",
            $"-mcpu={core}",
            $"-iterations={Passes}",
            source
        );
        string cycles = TotalCycles().Match(model.Succeeded()).Groups[1].Value;
        return double.Parse(cycles, CultureInfo.InvariantCulture) / Passes;
    }

    private static IEnumerable<InnerLoop> Find(string method, string listing)
    {
        Instruction[] all = [.. ListedInstruction().Matches(listing).Select(Instruction.Of)];
        HashSet<long> throws =
        [
            .. all.Where(one => one.Text.StartsWith("brk", StringComparison.Ordinal)).Select(one => one.Address - 4),
        ];
        foreach (Instruction last in all.Where(one => one.BranchesBack))
        {
            Instruction[] body = [.. all.Where(one => one.Address >= last.Target && one.Address <= last.Address)];

            // A rare path that was moved to the method's end branches back too, but has a jump or a return before it.
            bool isInnerLoop = !body.SkipLast(1).Any(one => one.BranchesBack || one.Text is "ret" or "b\there");
            if (isInnerLoop && body.Any(one => VectorArithmetic().IsMatch(one.Text)))
            {
                int boundsChecks = body.Count(one => throws.Contains(one.Target));
                yield return new InnerLoop(method, [.. body.Select(one => one.Text)], boundsChecks);
            }
        }
    }

    private static long Hex(string digits) => Convert.ToInt64(digits, 16);

    [GeneratedRegex(
        @"(?<start>\w+) (?<size>\w+) t Slf_Core_\w*?"
            + @"(Kernels_(?<name>\w+)|(?<name>LinkFit__(Evaluate|AddGradient)|LossField__Integrate)(_\d)?)\n"
    )]
    private static partial Regex KernelSymbol();

    [GeneratedRegex(
        @"^ *(?<address>[0-9a-f]+):\t(?<text>[^<\n]*?)((?<target>[0-9a-f]+) <.*|\s*//.*)?$",
        RegexOptions.Multiline
    )]
    private static partial Regex ListedInstruction();

    [GeneratedRegex(@"^f\w+\tv\d+\.4s")]
    private static partial Regex VectorArithmetic();

    [GeneratedRegex(@"^f(?!mov)\w+\t[sd]\d")]
    private static partial Regex ScalarArithmetic();

    [GeneratedRegex(@"\[(sp|x29)\b")]
    private static partial Regex StackAddress();

    [GeneratedRegex(@"Total Cycles: +(\d+)")]
    private static partial Regex TotalCycles();

    /// <summary>Any address in its text is replaced by one label. The target is that address, or else -1.</summary>
    private readonly record struct Instruction(long Address, string Text, long Target)
    {
        public bool BranchesBack => Target >= 0 && Target <= Address && Text[..2] is "b." or "cb" or "tb";

        public static Instruction Of(Match line)
        {
            Group target = line.Groups["target"];
            string text = line.Groups["text"].Value + (target.Success ? "here" : "");
            return new Instruction(Hex(line.Groups["address"].Value), text, target.Success ? Hex(target.Value) : -1);
        }
    }
}
