using System.Runtime.ExceptionServices;
using MapServer.Rendering.Rasters;

namespace MapServer.Sources.Mosaics;

/// <summary>Opens one file of a mosaic, and passes on any warnings about it.</summary>
internal delegate RasterSource MemberOpener(string path, Action<string> warn);

/// <summary>
/// A file of a mosaic, and how opening it went. Files are opened side by side, and what each has to say is held back,
/// so that warnings and errors come in the order of the files.
/// </summary>
internal sealed class MemberFile(MatchedFile match) : IDisposable
{
    private readonly List<string> _warnings = [];
    private RasterSource? _source;
    private ExceptionDispatchInfo? _failure;

    public MatchedFile Match => match;

    /// <summary>Opens files on all cores. Those after one that fails may stay unopened.</summary>
    public static void OpenAll(MemberFile[] members, MemberOpener open)
    {
        var options = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount };
        Parallel.ForEach(members, options, (member, loop) =>
        {
            if (!member.TryOpen(open))
                loop.Break();
        });
    }

    /// <summary>Passes on the file's warnings, and then gives its data or throws its error.</summary>
    public RasterSource TakeResult(Action<string> warn)
    {
        _warnings.ForEach(warn);
        _failure?.Throw();
        return _source!;
    }

    public void Dispose() => _source?.Dispose();

    private bool TryOpen(MemberOpener open)
    {
        try
        {
            _source = open(match.Path, _warnings.Add);

            // The mosaic needs every fingerprint. Taking one reads the file, which is best done here, in parallel.
            _ = _source.Fingerprint;
            return true;
        }
        catch (Exception error)
        {
            _failure = ExceptionDispatchInfo.Capture(error);
            return false;
        }
    }
}
