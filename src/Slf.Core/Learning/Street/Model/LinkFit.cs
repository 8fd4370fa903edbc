using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Slf.Core.Geometry;
using Slf.Core.Kernels;
using Slf.Core.Learning.Street.Memory;
using Slf.Core.Maps;

namespace Slf.Core.Learning.Street.Model;

/// <summary>
/// The street model's parameters, and the step that fits them to a batch of links:
///
///     z = ∫ field dl / A,   u = z / (1 + z)
///     loss = shadowing(log length, u) + ends(tx) + ends(rx) + blockages + radio(tx) + radio(rx)
///
/// Priors are stated for links about 35 pixels long, and are rescaled to the mean length of the links in memory, so
/// that they mean the same at any pixel size.
/// </summary>
internal sealed class LinkFit
{
    /// <summary>The link length that the priors below are stated for.</summary>
    private const float UsualLengthPixels = 35;

    /// <summary>The length of typical building, at the usual scale, that gives half the saturated shadow.</summary>
    private const float HalfShadowPixels = 2.5f;

    /// <summary>Radios' bends are measured in steps of this many dB from the usual loss.</summary>
    private const float BendDb = 10;

    /// <summary>How much less a link that grazes a corner is trusted.</summary>
    private const float GrazingDistrust = 4;

    /// <summary>
    /// Pulls a pixel to its prior. More needs fewer links for a plausible map, but flattens real buildings. This and
    /// the next three are the weights of <see cref="FieldStep"/>'s penalty, at the usual scale.
    /// </summary>
    private const float RidgeWeight = 10;

    /// <summary>
    /// Pulls a pixel that vehicles drive on to zero. More clears streets sooner, but lets a position error cut into a
    /// building.
    /// </summary>
    private const float RoadWeight = 100;

    /// <summary>Ties a pixel to its neighbours. More fills the gaps between links, but blurs walls.</summary>
    private const float SmoothWeight = 30;

    /// <summary>Evens out a block without blurring its walls. More loses small buildings and alleys.</summary>
    private const float EdgeWeight = 10;

    /// <summary>
    /// Step sizes at full scale. Larger ones converge in fewer batches, but leave more of the last batch in the map.
    /// </summary>
    private const float FieldRate = 0.12f;
    private const float TermRate = 0.2f;
    private const float ShadowingRate = 0.3f;

    /// <summary>
    /// Only the part of an error beyond this, which the robust loss would ignore, moves a gain at once.
    /// </summary>
    private const float GainJumpSigmas = 2;

    private readonly float _leastLengthPixels;
    private readonly LineWindow _evaluatedPath;
    private readonly LineWindow _trainedPath;

    /// <summary>
    /// A pixel that vehicles drive on is free space only if a street is wide enough to fill it: the weight fades out
    /// from 6 to 12 m.
    /// </summary>
    private readonly float _roadWeight;
    private double _lengthSum;
    private double _logLengthSum;
    private double _lossSum;
    private float _usualLossDb;

    public LinkFit(PixelGrid grid)
    {
        Field = new LossField(grid);
        Ends = new EndTerms(grid);
        _evaluatedPath = Field.NewPath();
        _trainedPath = Field.NewPath();
        _leastLengthPixels = (float)(1 / grid.PixelMetres);
        _roadWeight = RoadWeight * (float)Math.Clamp(2 - grid.PixelMetres / 6, 0, 1);
    }

    public LossField Field { get; }

    public EndTerms Ends { get; }

    public RadioTable Senders { get; } = new();

    public RadioTable Receivers { get; } = new();

    public ShadowingModel Shadowing { get; } = new();

    public Blockages Blockages { get; } = new();

    public NoiseModel Noise { get; } = new();

    /// <summary>How many links are counted in.</summary>
    public int Links { get; private set; }

    /// <summary>
    /// The mean of log10 of the links' length in pixels, from which the shadowing model measures lengths.
    /// </summary>
    public float UsualLogLength { get; private set; } = MathF.Log10(UsualLengthPixels);

    /// <summary>z for each unit of the field's integral.</summary>
    public float FieldScale { get; private set; } = 1 / HalfShadowPixels;

    /// <summary>A factor on the weights that tie a pixel to its neighbours.</summary>
    public float Smoothing { get; set; } = 1;

    /// <summary>Counts a link in (+1) or out (-1) of all that depends on where links lie.</summary>
    public void Count(in StoredLink stored, int weight)
    {
        Link link = stored.Link;
        Field.Count(link, weight);
        Ends.Count(link.TxX, link.TxY, weight);
        Ends.Count(link.RxX, link.RxY, weight);
        Senders.Count(stored.TxRadio, weight);
        Receivers.Count(stored.RxRadio, weight);
        Links += weight;
        _lengthSum += weight * link.LengthPixels;
        _logLengthSum += weight * LogLength(link.LengthPixels);
    }

    public void Evaluate(in StoredLink link, out LinkEvaluation fitted) => Evaluate(link, _evaluatedPath, out fitted);

    /// <summary>Evaluates a link, and leaves the pixels that it crosses in <paramref name="path"/>.</summary>
    private void Evaluate(in StoredLink stored, LineWindow path, out LinkEvaluation fitted)
    {
        Link link = stored.Link;
        path.Trace(link.TxX, link.TxY, link.RxX, link.RxY);
        float length = link.LengthPixels;
        float logLength = LogLength(length) - UsualLogLength;
        fitted.TxSpot = Ends.Spot(link.TxX, link.TxY);
        fitted.RxSpot = Ends.Spot(link.RxX, link.RxY);
        float open = 1 / (1 + Field.Integrate(path) * FieldScale);
        float u = 1 - open;
        fitted.Saturation = u;
        fitted.Basis = new ShadowingBasis(logLength, u);
        float shadowingDb = fitted.Basis.Weigh(Shadowing.Weights, out float slopeDb);

        Vector128<float> bearing =
            Vector128.Create(0, length, link.RxX - link.TxX, link.RxY - link.TxY) / float.MaxNative(length, 1e-3f);
        Vector128<float> ends = Ends.Read(fitted.TxSpot) + Opposite(Ends.Read(fitted.RxSpot));
        float shadowedEndsDb = Vector128.Sum(ends * bearing);
        fitted.EndFeatures = Vector128.CreateScalar(1f) + bearing * u;

        float above = float.ClampNative((shadowingDb - _usualLossDb) * (1 / BendDb), -3, 3);
        fitted.RadioFeatures = Vector128.Create(1, above * 0.7f, (above * above - 1) * 0.25f, 0);
        float radiosDb = Vector128.Sum((Senders[stored.TxRadio] + Receivers[stored.RxRadio]) * fitted.RadioFeatures);

        fitted.FieldSlope = float.MaxNative(slopeDb + shadowedEndsDb, 0) * open * open * FieldScale;
        fitted.TileLossDb = shadowingDb + ends[0] + Blockage.TotalLossDb(Blockages.All, link);
        fitted.LossDb = fitted.TileLossDb + u * shadowedEndsDb + radiosDb;
    }

    /// <summary>How much more loss a remembered link has than the model gives it, clipped by the robust loss.</summary>
    public float Residual(in StoredLink link)
    {
        Evaluate(link, out LinkEvaluation fitted);
        return Noise.Residual(link, fitted.LossDb);
    }

    /// <summary>Adds one link's gradient to the batch.</summary>
    public void AddGradient(in StoredLink link, bool withCurvature)
    {
        Evaluate(link, _trainedPath, out LinkEvaluation fitted);
        float residualDb = Noise.Residual(link, fitted.LossDb);
        Noise.AddResidual(link, fitted.LossDb, residualDb);
        _lossSum += fitted.TileLossDb;

        // A link that grazes a corner swings with a metre of position error, so it is trusted less.
        float u = fitted.Saturation;
        float errorDb = -residualDb / (1 + GrazingDistrust * u * (1 - u) * (1 - u));
        Field.AddGradient(_trainedPath, errorDb * fitted.FieldSlope);
        Ends.AddGradient(fitted.TxSpot, fitted.EndFeatures * errorDb);
        Ends.AddGradient(fitted.RxSpot, Opposite(fitted.EndFeatures) * errorDb);
        Senders.AddGradient(link.TxRadio, fitted.RadioFeatures * errorDb);
        Receivers.AddGradient(link.RxRadio, fitted.RadioFeatures * errorDb);
        Shadowing.AddGradient(fitted.Basis, errorDb);
        Blockages.AddGradient(link.Link, errorDb);
        if (withCurvature)
        {
            Shadowing.AddCurvature(fitted.Basis);
        }
    }

    /// <summary>Steps every parameter against the gradient of the links added since the last step.</summary>
    /// <param name="batchLinks">How many links were added.</param>
    /// <param name="stepScale">The step size, from 0 to 1.</param>
    public void Step(int batchLinks, float stepScale)
    {
        float dataScale = (float)Links / batchLinks;
        float pixel = FieldScale * HalfShadowPixels;
        var penalty = new FieldPenalty(
            LossField.Unknown,
            RidgeWeight * pixel * pixel,
            _roadWeight,
            SmoothWeight * Smoothing,
            EdgeWeight * Smoothing * pixel
        );
        Shadowing.Step(Links, dataScale, ShadowingRate * stepScale);
        Field.Step(dataScale, penalty, FieldRate * stepScale);
        Ends.Step(Field.Touched, dataScale, TermRate * stepScale);
        float sendersShiftDb = Senders.Step(dataScale, TermRate * stepScale);
        float receiversShiftDb = Receivers.Step(dataScale, TermRate * stepScale);
        Shadowing.ShiftLevel(sendersShiftDb + receiversShiftDb);
        Blockages.Step(ShadowingRate * stepScale);
        Noise.Step();
        Rescale((float)(_lossSum / batchLinks), stepScale);
        _lossSum = 0;
    }

    /// <summary>
    /// Moves the level so that the model passes through the median of its first few links, any of which may be wild.
    /// </summary>
    public void InitialiseLevel(ReadOnlySpan<StoredLink> links)
    {
        Span<float> errorsDb = stackalloc float[links.Length];
        Span<float> lossesDb = stackalloc float[links.Length];
        for (int i = 0; i < links.Length; i++)
        {
            Evaluate(links[i], out LinkEvaluation fitted);
            errorsDb[i] = links[i].LossDb - fitted.LossDb;
            lossesDb[i] = links[i].LossDb;
        }

        errorsDb.Sort();
        lossesDb.Sort();
        Shadowing.ShiftLevel(errorsDb[links.Length / 2]);
        _usualLossDb = lossesDb[links.Length / 2];
    }

    /// <summary>
    /// Lets a new link's radios take their share of its error at once. Gains can be tens of dB, which clipped steps
    /// take long to reach.
    /// </summary>
    public void InitialiseGains(in StoredLink link, float errorDb)
    {
        float excessDb =
            errorDb - float.ClampNative(errorDb, -GainJumpSigmas * Noise.SigmaDb, GainJumpSigmas * Noise.SigmaDb);
        Senders.ShiftGain(link.TxRadio, excessDb);
        Receivers.ShiftGain(link.RxRadio, excessDb);
    }

    public void Save(BinaryWriter writer)
    {
        writer.WriteAll<float>([UsualLogLength, _usualLossDb, FieldScale, Smoothing, Noise.SigmaDb]);
        Field.Save(writer);
        Ends.Save(writer, Field.Touched);
        Senders.Save(writer);
        Receivers.Save(writer);
        Shadowing.Save(writer);
        Blockages.Save(writer);
    }

    /// <summary>Reads the parameters. The caller then counts the remembered links in.</summary>
    public void Load(StateReader reader)
    {
        UsualLogLength = reader.ReadWithin(-10, 10);
        _usualLossDb = reader.ReadWithin(-StateIo.Largest, StateIo.Largest);
        FieldScale = reader.ReadWithin(1e-3f, 100);
        Smoothing = reader.ReadWithin(1e-3f, 100);
        Noise.SigmaDb = reader.ReadWithin(NoiseModel.LeastSigmaDb, 100);
        Field.Load(reader);
        Ends.Load(reader, Field.Touched);
        Senders.Load(reader);
        Receivers.Load(reader);
        Shadowing.Load(reader);
        Blockages.Load(reader);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Opposite(Vector128<float> endTerms) => endTerms * Vector128.Create(1f, 1, -1, -1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float LogLength(float pixels) => MathF.Log(float.MaxNative(pixels, _leastLengthPixels)) * (1 / 2.3025851f);

    /// <summary>
    /// Lets the reference length and loss follow the memory, no faster than the other parameters can follow them.
    /// </summary>
    private void Rescale(float batchLossDb, float stepScale)
    {
        float follow = 0.2f * stepScale;
        float longer = follow * ((float)(_logLengthSum / Links) - UsualLogLength);
        UsualLogLength += longer;
        Shadowing.ShiftLevel(longer * Shadowing.Weights[1]);
        _usualLossDb = float.Lerp(_usualLossDb, batchLossDb, follow);
        float pixel = Math.Clamp(UsualLengthPixels / Math.Max((float)(_lengthSum / Links), 1), 1 / 16f, 2);
        FieldScale = float.Lerp(FieldScale, pixel / HalfShadowPixels, follow);
    }
}
