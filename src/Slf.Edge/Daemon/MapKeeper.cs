using Slf.Core.Geometry;
using Slf.Core.Learning;
using Slf.Edge.Reports;

namespace Slf.Edge.Daemon;

/// <summary>Owns the learner: resumes or makes it, feeds it from the queue, and replaces it on a reset. For the learner's thread.</summary>
internal sealed class MapKeeper(DaemonSettings settings, Inbox inbox, Archive archive, Press press, TimeProvider time, Action<string> log)
{
    /// <summary>Few enough that a request never waits long behind them.</summary>
    private const int ReportsPerSlice = 64;

    /// <summary>The site is fixed from this many reports, or from fewer once they have waited <see cref="LocatingPatience"/>.</summary>
    private const int LocatingReports = 1000;

    /// <summary>A saved map is of the configured site if their centres, and their radii, differ by less than this share of its radius.</summary>
    private const double SiteTolerance = 0.2;

    private static readonly TimeSpan LocatingPatience = TimeSpan.FromSeconds(10);

    private readonly Lull _lull = new(time);
    private long? _locatingSince;
    private Rejection _outside;

    /// <summary>Null until there is a site.</summary>
    public ILearner? Learner { get; private set; }

    /// <summary>False while idle time could still improve the map.</summary>
    public bool IsSettled { get; private set; } = true;

    /// <exception cref="MapSizeException">The settings ask for a map that is too large.</exception>
    /// <exception cref="FailureException">Another process has the state folder.</exception>
    public void Open()
    {
        ILearner? saved = archive.Open(settings.Learner);
        string? difference = saved is null ? null : Difference(saved);
        if (saved is not null && difference is null)
        {
            log($"resumed a {saved.Name} map of {saved.Status().Learned} reports, {Describe(saved)}");
            Adopt(saved, archive.ReadEdition());
            IsSettled = false;
            return;
        }

        // Made first, so that wrong settings are refused before any map is moved.
        ILearner? fresh = settings.Reports.Site is { } site ? Create(site) : null;
        if (fresh is null && settings.PixelMetres is not null)
        {
            Create(new Site(default, Site.DefaultRadiusMetres));
        }

        if (difference is not null)
        {
            log($"the saved map is {difference}, so it is set aside in {archive.SetAside() ?? "the state folder"}");
        }

        Adopt(fresh);
    }

    /// <summary>Learns a few queued reports. With <paramref name="hurry"/>, it does not wait for more to fix the site.</summary>
    /// <returns>False if there was nothing to do.</returns>
    public bool Learn(bool hurry)
    {
        if (inbox.Reports.Count == 0 || (Learner ?? Locate(hurry)) is not { } learner)
        {
            return false;
        }

        ReadOnlySpan<Report> reports = inbox.Reports.Peek(ReportsPerSlice);
        int learned = 0;
        foreach (ref readonly Report report in reports)
        {
            if (learner.Site.Contains(report.Tx) && learner.Site.Contains(report.Rx))
            {
                learner.Learn(report);
                learned++;
            }
        }

        inbox.Reports.Settle(reports.Length, learned, _outside);
        if (learned > 0)
        {
            IsSettled = false;
            _lull.NoteReports();
            press.NoteChange();
        }

        return true;
    }

    /// <summary>Does a slice of idle work, unless a burst of reports is still arriving.</summary>
    public bool RefineInLull() => _lull.HasCome && Refine();

    /// <summary>Does a slice of idle work. False if there was none left.</summary>
    public bool Refine()
    {
        // The last slice goes unnoted, so that a settled map that was only resumed is not saved again.
        IsSettled = IsSettled || Learner?.Refine() != true;
        if (IsSettled)
        {
            _lull.NoteSettled();
        }
        else
        {
            press.NoteChange();
        }

        return !IsSettled;
    }

    /// <summary>Saves the map, sets it aside and starts a new one.</summary>
    /// <returns>The state folder that holds the old map, or null if nothing had been learned.</returns>
    /// <exception cref="RequestException">The old map cannot be kept.</exception>
    public string? Reset()
    {
        if (!archive.HasFolder)
        {
            throw new RequestException("there is no state folder to keep the old map in; restart the daemon to start afresh");
        }

        Save();
        string? aside = archive.Fault is null ? archive.SetAside() : null;
        if (archive.Fault is { } fault)
        {
            throw new RequestException($"the old map cannot be kept, so nothing was reset: {fault}");
        }

        log($"the map was reset on request{(aside is null ? "" : $"; the old one is in {aside}")}");

        // Two full learners at once would not fit the unit's memory.
        Learner = null;
        GC.Collect();
        Adopt(settings.Reports.Site is { } site ? Create(site) : null);
        return aside;
    }

    /// <summary>Publishes and saves all that has been learned, and waits for the disk.</summary>
    public void Save()
    {
        if (Learner is not null)
        {
            press.RunInFull(Learner);
            press.Wait();
        }
    }

    private static string Describe(ILearner learner) =>
        $"{learner.Site.RadiusMetres:0} m round {learner.Site.Centre.Latitude:0.0000},{learner.Site.Centre.Longitude:0.0000} in pixels of {learner.Grid.PixelMetres:0.#} m";

    private string? Difference(ILearner saved) => settings.Reports.Site switch
    {
        { } site when site.Centre.DistanceMetres(saved.Site.Centre) > SiteTolerance * saved.Site.RadiusMetres => "of another site",
        { } site when settings.RadiusIsNamed && Math.Abs(site.RadiusMetres / saved.Site.RadiusMetres - 1) > SiteTolerance => "of a site of another radius",
        _ when settings.PixelMetres is { } pixel && Math.Abs(Math.Log2(pixel / saved.Grid.PixelMetres)) > 0.501 => "of another pixel size",
        _ when settings.LearnerIsNamed && settings.Learner.Name != saved.Name => "of another learner",
        _ => null,
    };

    private ILearner Create(Site site) => Learners.Create(site, settings.PixelMetres ?? FittingPixelMetres(site, PixelGrid.DefaultPixelMetres), settings.Learner);

    private double FittingPixelMetres(Site site, double wantedMetres) => Learners.FittingPixelMetres(site, wantedMetres, settings.Learner);

    private ILearner? Locate(bool hurry)
    {
        _locatingSince ??= time.GetTimestamp();
        if (hurry || inbox.Reports.Count >= LocatingReports || time.GetElapsedTime(_locatingSince.Value) >= LocatingPatience)
        {
            Site found = SiteLocator.AroundMedian(inbox.Reports.Peek(LocatingReports).ToArray());

            // The centre is published, so it is rounded lest it be the position of one parked vehicle.
            Site site = Site.Located(new GeoPoint(Math.Round(found.Centre.Latitude * 2000) / 2000, Math.Round(found.Centre.Longitude * 2000) / 2000), found.RadiusMetres);
            Adopt(Learners.Create(site, FittingPixelMetres(site, settings.PixelMetres ?? PixelGrid.DefaultPixelMetres), settings.Learner));
            log($"no site is set, so the first reports chose it: {Describe(Learner!)}");
        }

        return Learner;
    }

    private void Adopt(ILearner? learner, Edition? saved = null)
    {
        (Learner, IsSettled, _locatingSince) = (learner, true, null);
        inbox.Origin = learner?.Site.Origin ?? default;
        _outside = new Rejection(RejectReason.OutsideSite, $"an end of the link is more than {learner?.Site.RadiusMetres:0} m from the site's centre; check the site setting");
        press.Begin(learner, saved);
    }
}
