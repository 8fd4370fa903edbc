namespace Slf.Edge.Input.Text;

/// <summary>Finds what a misspelt name was meant to be.</summary>
internal static class Spelling
{
    private const int LongestName = 100;

    /// <summary>The candidate fewest edits away, or null if none is within <paramref name="mostEdits"/>.</summary>
    public static string? Nearest(string name, IEnumerable<string> candidates, int mostEdits) =>
        name.Length > LongestName
            ? null
            : candidates
                .Select(candidate => (Name: candidate, Edits: Edits(name, candidate)))
                .Where(candidate => candidate.Edits <= mostEdits)
                .OrderBy(candidate => candidate.Edits)
                .Select(candidate => candidate.Name)
                .FirstOrDefault();

    /// <summary>Letters inserted, dropped, changed or swapped with a neighbour.</summary>
    private static int Edits(string a, string b)
    {
        int[,] edits = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    edits[i, j] = i + j;
                    continue;
                }

                int insertedOrDropped = Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1;
                int changed = edits[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                edits[i, j] = Math.Min(insertedOrDropped, changed);
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
                }
            }
        }

        return edits[a.Length, b.Length];
    }
}
