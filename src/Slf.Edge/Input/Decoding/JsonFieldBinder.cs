using Slf.Edge.Input.Reports;
using Node = Slf.Edge.Input.Reports.JsonPaths.Node;

namespace Slf.Edge.Input.Decoding;

/// <summary>
/// Fills a report's fields from the JSON object that was read last: first by the user's mappings, then by the fields'
/// own names, then by names that resemble them, and last from a GeoJSON point.
/// </summary>
internal sealed class JsonFieldBinder
{
    private readonly JsonPaths _paths;
    private readonly (FieldMapping Mapping, JsonValues.Value? Value)[] _mapped;
    private readonly (RowCondition Condition, JsonValues.Value Value)[] _conditions;

    /// <summary>In order of rank. The first name of a field that has a value wins.</summary>
    private readonly List<Name> _names = [];
    private readonly Node _pointLongitude;
    private readonly Node _pointLatitude;
    private readonly bool _mapsGeometry;

    /// <param name="paths">The tree that reads each object.</param>
    /// <param name="settings">The mappings and conditions.</param>
    /// <param name="guess">Says which field, if any, an unknown name stands for.</param>
    public JsonFieldBinder(JsonPaths paths, ReportSettings settings, Func<string, FieldGuess?>? guess)
    {
        _paths = paths;
        Values = new JsonValues(paths);
        _mapped =
        [
            .. settings.Mappings.Select(mapping =>
                (mapping, mapping.Constant is null ? Values.Add(mapping.Path) : null)
            ),
        ];
        _conditions = [.. settings.Conditions.Select(condition => (condition, Values.Add(condition.Path)))];
        _pointLongitude = paths.Add("geometry", "coordinates", "0");
        _pointLatitude = paths.Add("geometry", "coordinates", "1");
        _mapsGeometry = settings.Mappings.Any(mapping => mapping.Path.Steps is ["geometry", ..]);
        Node[] parents = [paths.Add(), paths.Add("properties")];
        foreach (Node parent in parents)
        {
            // A name that a mapping reads is spoken for, even if it is another field's own.
            IEnumerable<Name> own = Fields.All.Select(field => new Name(
                parent.Child(field.Name()),
                FieldMapping.Native(field),
                Rank.Own
            ));
            _names.AddRange(own.Where(name => !IsMapped(name.Node)));
            parent.NameSeen = guess is null ? null : node => AddGuess(node, guess);
        }
    }

    private enum Rank
    {
        Own,
        Likely,
        Vague,
    }

    public JsonValues Values { get; }

    /// <summary>The object has a place for a position, if only with null in it.</summary>
    public bool HasPosition => _pointLatitude.IsGiven || HasAny(Fields.IsPosition);

    /// <summary>The object gives something that the records inside it would lack if they were read alone.</summary>
    public bool HasLinkField => HasPosition || HasAny(given => given is Field.TxPowerDbm or Field.RssiDbm);

    /// <summary>The paths that no record has had, each with what it was for.</summary>
    public IEnumerable<(ValuePath Path, string Purpose)> Unmatched =>
        _mapped
            .Where(mapped => mapped.Value is { HasMatched: false })
            .Select(mapped => (mapped.Mapping.Path, $"give {mapped.Mapping.Field.Name()}"))
            .Concat(_conditions.Where(test => !test.Value.HasMatched).Select(test => (test.Value.Path, "compare")));

    /// <summary>The object has a member that is no field's name, so it is not just a native report.</summary>
    private bool IsForeign
    {
        get
        {
            int known = 0;
            foreach (Name name in _names)
            {
                known += name.Node.IsGiven ? 1 : 0;
            }

            return _paths.MemberCount > known;
        }
    }

    public void Fill(ReadOnlySpan<byte> json, ReportFields fields)
    {
        bool usesMapping = false;
        foreach ((FieldMapping mapping, JsonValues.Value? value) in _mapped)
        {
            if (value is null)
            {
                fields.Set(mapping);
            }
            else if (value.IsPresent)
            {
                usesMapping = true;
                fields.Set(mapping, value.Text(json, takesFirstOfMany: mapping.Field == Field.RssiDbm));
            }
        }

        foreach (Name name in _names)
        {
            if (name.Node.IsPresent && !fields.Has(name.Mapping.Field) && !IsOverruled(name, usesMapping))
            {
                fields.Set(name.Mapping, name.Node.Text(json));
            }
        }

        if (_pointLatitude.IsPresent && !_mapsGeometry && !(fields.HasSender && fields.HasReceiver))
        {
            Field latitude = fields.HasSender ? Field.RxLat : Field.TxLat;
            fields.Set(latitude, _pointLatitude.Text(json));
            fields.Set(latitude + 1, _pointLongitude.Text(json));
        }

        NoteUnmatched(fields, usesMapping);
    }

    /// <summary>A native report is not held to a condition on something that only another stack sends.</summary>
    public bool MeetsConditions(ReadOnlySpan<byte> json)
    {
        foreach ((RowCondition condition, JsonValues.Value value) in _conditions)
        {
            if (!condition.Holds(value.Text(json)) && (value.IsPresent || IsForeign))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Where a field's value was found, and how it is written; null if it was not.</summary>
    public (string Name, byte[] Text)? Source(ReadOnlySpan<byte> json, Field field)
    {
        foreach ((FieldMapping mapping, JsonValues.Value? value) in _mapped)
        {
            if (mapping.Field == field && value is { IsPresent: true })
            {
                return (mapping.Path.Text, value.Text(json).ToArray());
            }
        }

        Name? found = _names.Find(name => name.Mapping.Field == field && name.Node.IsPresent);
        return found is null ? null : (found.Node.Name, found.Node.Text(json).ToArray());
    }

    private bool HasAny(Func<Field, bool> isWanted)
    {
        foreach ((FieldMapping mapping, JsonValues.Value? value) in _mapped)
        {
            if (value is { IsPresent: true } && isWanted(mapping.Field))
            {
                return true;
            }
        }

        foreach (Name name in _names)
        {
            if (name.Node.IsGiven && isWanted(name.Mapping.Field))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// What the user maps is not overridden by a rival. Nor, in a record of the mapped kind, does a guess stand in for
    /// a mapped value that is missing.
    /// </summary>
    private bool IsOverruled(Name name, bool usesMapping)
    {
        foreach ((FieldMapping mapping, JsonValues.Value? value) in _mapped)
        {
            bool isRival = mapping.Field.IsRivalOf(name.Mapping.Field);
            bool holds = value is null || value.IsPresent || (usesMapping && value.HasMatched);
            if (holds && (isRival || (mapping.Field == name.Mapping.Field && name.Rank != Rank.Own)))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// A record of the mapped kind that lacks its receiver is not at the antenna. It may lack its power, once the path
    /// has proved right. A record that matches no mapping but is no native report may be the victim of a typing error.
    /// </summary>
    private void NoteUnmatched(ReportFields fields, bool usesMapping)
    {
        foreach ((FieldMapping mapping, JsonValues.Value? value) in _mapped)
        {
            bool isSuspect = value is { HasMatched: false } && (usesMapping || IsForeign);
            if (mapping.Field.PlacesReceiver() && !fields.HasReceiver && (isSuspect || usesMapping))
            {
                fields.UnmatchedReceiver ??= mapping;
            }
            else if (mapping.Field == Field.TxPowerDbm && !fields.Has(Field.TxPowerDbm) && isSuspect)
            {
                fields.UnmatchedTxPower = mapping;
            }
        }
    }

    private bool IsMapped(Node node) => Array.Exists(_mapped, mapped => mapped.Value?.Uses(node) == true);

    private void AddGuess(Node node, Func<string, FieldGuess?> guess)
    {
        if (!IsMapped(node) && !_names.Exists(name => name.Node == node) && guess(node.Name) is { } guessed)
        {
            Rank rank = guessed.IsVague ? Rank.Vague : Rank.Likely;
            _names.Insert(_names.FindLastIndex(name => name.Rank <= rank) + 1, new Name(node, guessed.Mapping, rank));
        }
    }

    private sealed record Name(Node Node, FieldMapping Mapping, Rank Rank);
}
