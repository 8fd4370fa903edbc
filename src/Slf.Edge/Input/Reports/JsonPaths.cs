using System.Globalization;
using System.Text;
using System.Text.Json;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Input.Reports;

/// <summary>
/// A tree of wanted JSON paths. One pass over an object notes where each one's value lies, and allocates nothing.
/// </summary>
internal sealed class JsonPaths
{
    public const int MaxDepth = 32;

    /// <summary>Bounds the tree, which grows with each new name where <see cref="Node.NameSeen"/> is set.</summary>
    private const int MaxSeenNames = 256;

    private static readonly JsonReaderOptions Options = new() { MaxDepth = MaxDepth, AllowTrailingCommas = true };

    private readonly Node _root;
    private long _pass;

    public JsonPaths() => _root = new Node(this, "");

    /// <summary>How many members the last object had at its top level.</summary>
    public int MemberCount { get; private set; }

    /// <summary>
    /// Names match in any letter case, and a name that is a number also matches that item of an array. A key with dots
    /// in it, such as "its.latitude", matches the names that it is made of.
    /// </summary>
    public Node Add(params IEnumerable<string> path) => path.Aggregate(_root, (parent, name) => parent.Child(name));

    /// <summary>
    /// Reads the value at the start of <paramref name="json"/> and returns its length, or -1 if it is not valid JSON.
    /// </summary>
    public int Read(ReadOnlySpan<byte> json)
    {
        _pass++;
        MemberCount = 0;
        try
        {
            var reader = new Utf8JsonReader(json, Options);
            if (!reader.Read())
            {
                return -1;
            }

            ReadValue(ref reader, _root);
            return (int)reader.BytesConsumed;
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException)
        {
            return -1;
        }
    }

    private void ReadMembers(ref Utf8JsonReader reader, Node parent)
    {
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            ReadOnlySpan<byte> name = reader.ValueIsEscaped
                ? Encoding.UTF8.GetBytes(reader.GetString()!)
                : reader.ValueSpan;
            Node? node = parent.Find(name) ?? parent.FindByParts(name);
            if (parent.NameSeen is not null && node?.WasSeen != true && parent.Children.Count < MaxSeenNames)
            {
                node ??= parent.Child(Encodings.Decode(name));
                parent.NameSeen(node);
            }

            MemberCount += parent == _root ? 1 : 0;
            reader.Read();
            ReadValue(ref reader, node);
        }
    }

    private void ReadValue(ref Utf8JsonReader reader, Node? node)
    {
        int start = (int)reader.TokenStartIndex;
        JsonTokenType kind = reader.TokenType;
        if (node is { Children.Count: > 0 } or { NameSeen: not null } && kind == JsonTokenType.StartObject)
        {
            ReadMembers(ref reader, node);
        }
        else if (node is { Children.Count: > 0 } && kind == JsonTokenType.StartArray)
        {
            Span<byte> digits = stackalloc byte[11];
            for (int item = 0; reader.Read() && reader.TokenType != JsonTokenType.EndArray; item++)
            {
                item.TryFormat(digits, out int length, provider: CultureInfo.InvariantCulture);
                ReadValue(ref reader, node.Find(digits[..length]));
            }
        }
        else
        {
            reader.Skip();
        }

        node?.Note(kind, start..(int)reader.BytesConsumed);
    }

    /// <summary>One path, and what the last object held there.</summary>
    internal sealed class Node(JsonPaths tree, string name)
    {
        private readonly byte[] _utf8Name = Encoding.UTF8.GetBytes(name);
        private long _pass = -1;
        private JsonTokenType _kind;
        private Range _token;

        public string Name => name;

        public List<Node> Children { get; } = [];

        /// <summary>If set, it is told of each member's name here, the first time that an object has it.</summary>
        public Action<Node>? NameSeen { get; set; }

        public bool WasSeen => _pass >= 0;

        /// <summary>The last object had a value here, if only null.</summary>
        public bool IsGiven => _pass == tree._pass;

        public bool IsArray => IsGiven && _kind == JsonTokenType.StartArray;

        /// <summary>The last object had a value here, and it was not null.</summary>
        public bool IsPresent => IsGiven && _kind != JsonTokenType.Null;

        /// <summary>A string's content, or any other value as it is written. Empty if there is none.</summary>
        public ReadOnlySpan<byte> Text(ReadOnlySpan<byte> json)
        {
            if (!IsPresent)
            {
                return [];
            }

            ReadOnlySpan<byte> token = json[_token];
            if (_kind != JsonTokenType.String)
            {
                return token;
            }

            return token.Contains((byte)'\\') ? Unescaped(token) : token[1..^1].Trim((byte)' ');
        }

        /// <summary>NaN if there is no number here.</summary>
        public double Number(ReadOnlySpan<byte> json) =>
            IsPresent && NumberText.TryParse(Text(json), out double value) ? value : double.NaN;

        public void Note(JsonTokenType kind, Range token)
        {
            _pass = tree._pass;
            _kind = kind;
            _token = token;
        }

        public Node? Find(ReadOnlySpan<byte> wanted)
        {
            foreach (Node child in Children)
            {
                if (
                    child._utf8Name.Length == wanted.Length
                    && (Ascii.EqualsIgnoreCase(child._utf8Name, wanted) || wanted.SequenceEqual(child._utf8Name))
                )
                {
                    return child;
                }
            }

            return null;
        }

        /// <summary>The node for a key that is written as a path, if it is one.</summary>
        public Node? FindByParts(ReadOnlySpan<byte> key)
        {
            if (!key.ContainsAny(".["u8))
            {
                return null;
            }

            Node? node = this;
            foreach (Range range in key.SplitAny(".[]"u8))
            {
                ReadOnlySpan<byte> part = key[range].Trim((byte)' ');
                node = part.IsEmpty ? node : node?.Find(part);
            }

            return node == this ? null : node;
        }

        public Node Child(string childName)
        {
            Node? child = Find(Encoding.UTF8.GetBytes(childName));
            if (child is null)
            {
                child = new Node(tree, childName);
                Children.Add(child);
            }

            return child;
        }

        private static ReadOnlySpan<byte> Unescaped(ReadOnlySpan<byte> token)
        {
            try
            {
                var reader = new Utf8JsonReader(token);
                reader.Read();
                return Encoding.UTF8.GetBytes(reader.GetString()!);
            }
            catch (InvalidOperationException)
            {
                // Half a surrogate pair, or bytes that are not UTF-8: the text as written still names the same radio.
                return token[1..^1];
            }
        }
    }
}
