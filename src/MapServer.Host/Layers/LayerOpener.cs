using MapServer.Host.Configuration;
using MapServer.Rendering.Coloring;
using MapServer.Rendering.Features;
using MapServer.Rendering.Rasters;
using MapServer.Rendering.Styles;
using MapServer.Sources;
using MapServer.Sources.Upstreams;

namespace MapServer.Host.Layers;

/// <summary>Opens one layer's source, styles and dimensions, and reports each fault among them.</summary>
internal sealed class LayerOpener(
    LayerConfiguration layer,
    SourcePool pool,
    RenderContext context,
    WatchedFiles files,
    Findings findings
)
{
    private readonly string _folder = Path.GetFullPath(pool.Context.BaseDirectory);
    private readonly LayerFindings _report = new(layer, findings);

    /// <summary>
    /// Whether a sample of a raster's values is read, to warn of a nodata value that is not declared.
    /// </summary>
    public bool SurveysValues { get; init; }

    /// <summary>Opens the layer, or gives null after a fault.</summary>
    /// <param name="inherited">The styles of the groups above, nearest first.</param>
    public async Task<Layer?> OpenAsync(IEnumerable<KeyValuePair<string, Style>> inherited)
    {
        var source = await OpenSourceAsync(layer.Source!);
        if (source is null)
            return null;

        var styles = new StyleOpener(layer, source, _folder, context, files, _report).Open(inherited);
        var dimensions = new DimensionReader(source, _report).Read(layer);
        if (_report.HasFault)
            return null;

        // A server does not wait at its start for the values of a remote file.
        bool mayReadValues = SurveysValues && (findings.IsCheck || !source.IsRemote);
        if (mayReadValues && source is RasterSource { HasColors: false } raster)
            await WarnOfUndeclaredNodataAsync(raster);

        return new Layer(layer, source, UpstreamStyles.AddTo(styles, source), members: []) { Dimensions = dimensions };
    }

    private async Task<DataSource?> OpenSourceAsync(SourceOptions options)
    {
        PooledSource opened;
        try
        {
            string stamp = WatchData(options);
            opened = await pool.OpenAsync(options, stamp);
        }
        catch (SourceException error)
        {
            _report.Fault(options, error.Message);
            return null;
        }

        var source = opened.Source;

        // A remote feed is checked by reading its features once.
        if (source is LiveSource { IsRemote: true } feed && findings.WaitsForUpstreams)
            await VerifyAsync(() => feed.TakeAsync(scope: default));

        if (source is UpstreamSource upstream)
        {
            // An upstream is watched like a file, so that the site is reloaded when the upstream's stamp changes.
            files.Add("upstream " + source.Fingerprint, _ => upstream.Stamp, TimeSpan.Zero);
            bool hasAnswered = upstream.Stamp != "";
            if (findings.WaitsForUpstreams || hasAnswered)
                await VerifyAsync(upstream.VerifyAsync);
        }

        // The warnings are read last, because verifying the source may add some.
        foreach (string warning in opened.Warnings)
            _report.Warn(options, warning);
        return source;
    }

    private async Task WarnOfUndeclaredNodataAsync(RasterSource raster)
    {
        try
        {
            foreach (double marker in await BandStatistics.FindNodataMarkersAsync(raster, context.SourceTiles))
                _report.Warn(layer.Source, NodataMarkers.AdviceOn(marker));
        }
        catch (SourceException error)
        {
            _report.Warn(layer.Source, $"Some values cannot be read, so maps of them will fail. {error.Message}");
        }
    }

    /// <summary>
    /// Watches the source's files. A folder or a pattern is costly to check, so it is checked only once in each refresh
    /// interval.
    /// </summary>
    /// <returns>The stamp of the files, which is empty for a source that has none to watch.</returns>
    private string WatchData(SourceOptions options)
    {
        if (SourceStamp.PathOf(options, _folder) is not { } path)
            return "";

        bool isManyFiles = Directory.Exists(path) || path.AsSpan().ContainsAny('*', '{');
        return files.Add(path, SourceStamp.OfData, isManyFiles ? options.Refresh : TimeSpan.Zero);
    }

    /// <summary>
    /// Runs a check of a remote source. A failure is a fault for a command that waits for upstreams. A server never
    /// waits for one, and only warns of what it already knows to be wrong.
    /// </summary>
    private async Task VerifyAsync(Func<Task> verify)
    {
        try
        {
            await verify();
        }
        catch (SourceException error)
        {
            if (findings.WaitsForUpstreams)
                _report.Fault(layer.Source, error.Message);
            else
                _report.Warn(layer.Source, error.Message);
        }
    }
}
