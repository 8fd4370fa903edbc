using System.Numerics;
using Slf.Core.Geometry;
using Slf.Core.Kernels;
using Slf.Core.Learning.Street.Change;
using Slf.Core.Learning.Street.Memory;
using Slf.Core.Learning.Street.Model;
using Slf.Core.Learning.Street.Training;
using Slf.Core.Learning.Street.Uncertainty;
using Slf.Core.Maps;
using Slf.Core.Reports;

namespace Slf.Core.Learning.Street;

/// <summary>
/// The default learner. A report is scored, remembered, and from then on used to train the <see cref="LinkFit"/>; a few
/// are first held out for the <see cref="Tuner"/>. <c>docs/learner.md</c> gives the model and the reasons for it.
/// </summary>
internal sealed class StreetLearner : ILearner
{
    /// <summary>
    /// Held links are tested and let in once this little of an anneal is left: late enough for a fair test, early
    /// enough to be learned.
    /// </summary>
    private const float ReleaseBacklogShare = 0.4f;

    /// <summary>These set the model's level, and until then there is nothing to judge.</summary>
    private const int FirstLinks = 7;

    private readonly LinkMemory _memory;
    private readonly LinkFit _fit;
    private readonly TrainingSchedule _schedule;
    private readonly NearbyLinks _nearby;
    private readonly LinkIntake _intake;
    private readonly Tuner _tuner;
    private readonly ChangeDetector _changes;
    private readonly Scorecard _scorecard = new();
    private readonly Func<int, int, float> _evidenceAt;
    private long _learned;

    public StreetLearner(Site site, PixelGrid grid, int memoryLinks, ulong seed)
    {
        Site = site;
        Grid = grid;
        _memory = new LinkMemory(memoryLinks);
        _fit = new LinkFit(grid);
        _schedule = new TrainingSchedule(_memory, _fit, seed);
        _nearby = new NearbyLinks(_memory, _fit);
        _tuner = new Tuner(_fit, _nearby, (float)grid.PixelMetres);
        _changes = new ChangeDetector(grid, _memory, _fit);
        _evidenceAt = _fit.Field.EvidenceAt;
        _intake = new LinkIntake(_memory, _fit, _nearby, _tuner, _evidenceAt);
    }

    public string Name => StreetFormula.Name;

    public Site Site { get; }

    public PixelGrid Grid { get; }

    public static StreetLearner Load(StateReader reader, Site site, PixelGrid grid, int memoryLinks, ulong seed)
    {
        var learner = new StreetLearner(site, grid, memoryLinks, seed);
        learner.Load(reader);
        return learner;
    }

    public void Learn(in Report report, in HearingNotes notes = default)
    {
        _learned++;
        _intake.MakeRoomForRadios();
        var link = new StoredLink
        {
            Link = OnGrid(report.Tx, report.Rx),
            LossDb = report.LossDb,
            Censored = report.Censored,
            Serial = _learned,
            TxRadio = _fit.Senders.FindOrAdd(report.TxRadio, _learned),
            RxRadio = _fit.Receivers.FindOrAdd(report.RxRadio, _learned),
        };
        Score(link);
        _intake.Remember(link);
        if (_learned <= FirstLinks)
        {
            _fit.InitialiseLevel(_memory.Slots);
        }

        _schedule.NoteReport();
        if (_changes.Look(_learned) is ChangedArea change)
        {
            _fit.Blockages.Add(new Blockage(change.X, change.Y, change.RadiusPixels, change.StepDb));
            _changes.Record(change, _intake.Forget(change), _learned);
            _schedule.ScheduleFullAnneal();
        }
    }

    public bool Refine()
    {
        if (_intake.IsHolding && (_schedule.BacklogShare < ReleaseBacklogShare || _schedule.IsSettled))
        {
            _intake.ReleaseSome();
        }
        else if (!_schedule.IsSettled)
        {
            _schedule.Step();
        }

        return _intake.IsHolding || !_schedule.IsSettled;
    }

    public Prediction Predict(GeoPoint tx, GeoPoint rx, RadioId txRadio = default, RadioId rxRadio = default)
    {
        var link = new StoredLink
        {
            Link = OnGrid(tx, rx),
            TxRadio = _fit.Senders.Find(txRadio),
            RxRadio = _fit.Receivers.Find(rxRadio),
        };
        _fit.Evaluate(link, out LinkEvaluation fitted);
        (float correctionDb, float unexplained) = _nearby.Correct(link);
        var support = LinkSupport.Of(link.Link, _evidenceAt);
        Vector4 tileCauses = TileErrorBar.Causes(support, fitted.Saturation, (float)LengthMetres(link));
        float variance =
            _tuner.UnitWeights.Weigh(ErrorBar.Causes(tileCauses, unexplained))
            + _fit.Senders.GainVarianceOf(link.TxRadio)
            + _fit.Receivers.GainVarianceOf(link.RxRadio);
        float novelty = support.Novelty(_intake.UsualAnchor);
        float sigmaDb = TileErrorBar.SigmaDb(variance, novelty, ErrorBar.UnknownVariance(_scorecard.Law));
        return new Prediction(fitted.LossDb + correctionDb, sigmaDb, OnMap: true);
    }

    public LearnerStatus Status() =>
        new(
            _learned,
            _memory.Count,
            _scorecard.ErrorDb,
            _scorecard.LogDistanceErrorDb,
            [
                new("radius_db", ShadowingModel.Radii[_fit.Shadowing.Choice]),
                new("smoothing", _fit.Smoothing),
                new("nearby_reach_m", _nearby.ReachPixels * Grid.PixelMetres),
                new("nearby_noise_ratio", _nearby.NoiseRatio),
                new("noise_db", _fit.Noise.SigmaDb),
            ],
            _changes.Summary(_learned)
        );

    public LossMap Snapshot() =>
        new(
            Site,
            StreetSnapshot.Tiles(Grid, _fit),
            StreetSnapshot.Model(
                Grid,
                _fit,
                _tuner.TileWeights,
                ErrorBar.UnknownVariance(_scorecard.Law),
                _intake.UsualAnchor
            ),
            _scorecard.Law
        );

    public void Save(BinaryWriter writer)
    {
        writer.Write(_learned);
        _scorecard.Save(writer);
        _fit.Save(writer);
        _memory.Save(writer);
        _schedule.Save(writer);
        _tuner.Save(writer);
        _changes.Save(writer);
    }

    private void Load(StateReader reader)
    {
        _learned = reader.ReadInt64();
        StateIo.Require(_learned is >= 0 and < long.MaxValue / 2, "its count of reports is out of range");
        _scorecard.Load(reader);
        _fit.Load(reader);
        _memory.Load(reader, link =>
            link.Link == Inside(link.Link)
            && link.Serial > 0
            && link.Serial <= _learned
            && _fit.Senders.Holds(link.TxRadio)
            && _fit.Receivers.Holds(link.RxRadio)
        );
        _intake.AdmitLoaded();
        _fit.Senders.Measure();
        _fit.Receivers.Measure();
        _schedule.Load(reader);
        _tuner.Load(reader);
        _changes.Load(reader);
    }

    private Link OnGrid(GeoPoint tx, GeoPoint rx) => Inside(Grid.ToLink(tx, rx));

    /// <summary>Changes no link in the site, which the grid surrounds with a wider margin than this.</summary>
    private Link Inside(Link link)
    {
        const float Margin = LineWindow.MarginPixels + 1;
        float right = Grid.Width - Margin;
        float bottom = Grid.Height - Margin;
        return new Link(
            Math.Clamp(link.TxX, Margin, right),
            Math.Clamp(link.TxY, Margin, bottom),
            Math.Clamp(link.RxX, Margin, right),
            Math.Clamp(link.RxY, Margin, bottom)
        );
    }

    private double LengthMetres(in StoredLink link) => link.Link.LengthPixels * Grid.PixelMetres;

    /// <summary>Judges the model on a report before it is learned.</summary>
    private void Score(in StoredLink link)
    {
        _fit.Evaluate(link, out LinkEvaluation fitted);
        _changes.Note(link, _fit.Noise.Residual(link, fitted.LossDb));
        if (!link.Censored)
        {
            if (_learned > FirstLinks)
            {
                _fit.InitialiseGains(link, link.LossDb - fitted.LossDb);
                _scorecard.Score(LengthMetres(link), link.LossDb, fitted.LossDb);
            }

            // Repeats of a place that is already crowded would bend the distance law towards one parked pair.
            if (_memory.LinksIn(LinkMemory.PartOf(link)) < LinkMemory.MostLinksInPart)
            {
                _scorecard.Fit(LengthMetres(link), link.LossDb);
            }
        }
    }
}
