using System.Text.Json;

namespace Slf.Edge.Input.GeoJson;

/// <summary>What one feature's OpenStreetMap tags say that it is.</summary>
internal struct OsmTags
{
    /// <summary>Values of <c>building</c> that have no walls at the height of a car.</summary>
    private static readonly HashSet<string> Unwalled =
    [
        "roof",
        "canopy",
        "carport",
        "bridge",
        "proposed",
        "demolished",
        "destroyed",
        "razed",
    ];

    /// <summary>Values of <c>highway</c> that vehicles drive on, each also with <c>_link</c>.</summary>
    private static readonly HashSet<string> Driven =
    [
        "motorway",
        "trunk",
        "primary",
        "secondary",
        "tertiary",
        "unclassified",
        "residential",
        "living_street",
        "service",
        "busway",
        "bus_guideway",
        "road",
    ];

    /// <summary>Keys that name some other kind of thing.</summary>
    private static readonly HashSet<string> OtherKinds =
    [
        "aeroway",
        "amenity",
        "barrier",
        "boundary",
        "landuse",
        "leisure",
        "man_made",
        "natural",
        "place",
        "power",
        "railway",
        "route",
        "tourism",
        "water",
        "waterway",
    ];

    private bool _isUnderground;
    private bool _isTunnel;
    private bool _isArea;
    private bool _isOtherKind;

    /// <summary>The value of <c>building</c>, if it has one.</summary>
    public string? Building { get; private set; }

    /// <summary>The value of <c>highway</c>, if it has one.</summary>
    public string? Highway { get; private set; }

    /// <summary>It has one of those keys, if only as an empty column, so the file is from OpenStreetMap.</summary>
    public bool HasOsmKey { get; private set; }

    public readonly bool IsBuilding => IsYes(Building) && !Unwalled.Contains(Building!) && !_isUnderground;

    public readonly bool IsRoad =>
        Highway is not null
        && Driven.Contains(Highway.Replace("_link", ""))
        && !(_isUnderground || _isTunnel || _isArea);

    /// <summary>No tag says what it is.</summary>
    public readonly bool IsUnnamedKind => Building is null && Highway is null && !_isOtherKind;

    /// <summary>Reads a feature's properties, and the tags that are nested in them or packed into one text.</summary>
    public void Read(ref JsonTokens tokens)
    {
        if (tokens.Type == JsonTokenType.String)
        {
            ReadPacked(tokens.Text());
        }

        if (tokens.Type != JsonTokenType.StartObject)
        {
            tokens.Skip();
            return;
        }

        while (tokens.NextMember(out string key))
        {
            if (key is "tags" or "other_tags" or "all_tags")
            {
                Read(ref tokens);
            }
            else if (tokens.Type is JsonTokenType.StartObject or JsonTokenType.StartArray)
            {
                tokens.Skip();
            }
            else
            {
                Note(key, tokens.Type == JsonTokenType.Null ? "" : tokens.Text());
            }
        }
    }

    private static bool IsYes(string? value) => value is not (null or "no" or "none" or "false" or "0");

    /// <summary>
    /// Reads <c>"key"=&gt;"value",…</c> as ogr2ogr writes it, or a JSON object of texts.
    /// </summary>
    private void ReadPacked(string packed)
    {
        string[] parts = packed.Replace(@"\\", "").Replace("\\\"", "").Split('"');
        for (int key = 1; key + 2 < parts.Length; key += 2)
        {
            if (parts[key + 1].Trim() is "=>" or ":")
            {
                Note(parts[key].ToLowerInvariant(), parts[key + 2]);
            }
        }
    }

    private void Note(string key, string values)
    {
        HasOsmKey |= key is "building" or "highway";
        string value = values.Split(';')[0].Trim().ToLowerInvariant();
        if (value.Length == 0)
        {
            return;
        }

        switch (key)
        {
            case "building":
                Building = value;
                break;
            case "highway":
                Highway = value;
                break;
            case "tunnel":
                _isTunnel = IsYes(value);
                break;
            case "area":
                _isArea = value == "yes";
                break;
            case "location":
                _isUnderground = value is "underground" or "underwater";
                break;
            default:
                _isOtherKind |= OtherKinds.Contains(key);
                break;
        }
    }
}
