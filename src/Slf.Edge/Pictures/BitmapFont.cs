namespace Slf.Edge.Pictures;

/// <summary>
/// Printable ASCII in 5 x 8 dots, so that pictures need no font on the machine. Any other character shows as '?'.
/// </summary>
internal static class BitmapFont
{
    private const int Columns = 5;
    private const int Rows = 8;
    private const int Advance = Columns + 1;

    /// <summary>From the space to the tilde, in hex: one byte a column, with the top dot in the lowest bit.</summary>
    private static readonly string[] GlyphsInHex =
    [
        "0000000000 00005F0000 0007000700 147F147F14 242A7F2A12 2313086462 3649552250 0000070000", // space to '
        "001C224100 0041221C00 14083E0814 08083E0808 00A0600000 0808080808 0060600000 2010080402", // ( ) * + , - . /
        "3E4141413E 00427F4000 4261514946 2241494936 1814127F10 2745454539 3C4A494930 0171090503", // 0 to 7
        "3649494936 064949291E 0036360000 0056360000 0814224100 1414141414 0041221408 0201510906", // 8 9 : ; < = > ?
        "324979413E 7E0909097E 7F49494936 3E41414122 7F4141221C 7F49494941 7F09090901 3E4149497A", // @ to G
        "7F0808087F 00417F4100 2040413F01 7F08142241 7F40404040 7F020C027F 7F0408107F 3E4141413E", // H to O
        "7F09090906 3E4151215E 7F09192946 2649494932 01017F0101 3F4040403F 1F2040201F 3F4038403F", // P to W
        "6314081463 0304780403 6151494543 007F414100 0204081020 0041417F00 0402010204 8080808080", // X Y Z [ \ ] ^ _
        "0001020400 2054545478 7F48444438 3844444420 384444487F 3854545418 087E090102 18A4A4A47C", // ` to g
        "7F08040478 00447D4000 4080847D00 7F10284400 00417F4000 7C04780478 7C08040478 3844444438", // h to o
        "FC24242418 18242424FC 7C08040408 4854545420 043F444020 3C4040207C 1C2040201C 3C4030403C", // p to w
        "4428102844 1CA0A0A07C 4464544C44 0008364100 00007F0000 0041360800 0804081008", // x y z { | } ~
    ];

    private static readonly byte[] Glyphs = Convert.FromHexString(string.Concat(GlyphsInHex).Replace(" ", ""));

    public static int Width(string text, int scale = 2) => Math.Max(text.Length * Advance - 1, 0) * scale;

    public static int Height(int scale = 2) => Rows * scale;

    /// <summary>The inked dots of one line of text.</summary>
    public static IEnumerable<(int X, int Y)> Dots(string text) =>
        from letter in text.Index()
        let glyph = (letter.Item is >= ' ' and <= '~' ? letter.Item : '?') - ' '
        from column in Enumerable.Range(0, Columns)
        from row in Enumerable.Range(0, Rows)
        where (Glyphs[glyph * Columns + column] >> row & 1) != 0
        select (letter.Index * Advance + column, row);
}
