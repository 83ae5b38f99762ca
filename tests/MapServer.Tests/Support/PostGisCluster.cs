using System.Diagnostics;
using MapServer.Sources;

namespace MapServer.Tests.Support;

/// <summary>A database with PostGIS, which is made in a temporary folder.</summary>
internal sealed class PostGisCluster : IDisposable
{
    private const UnixFileMode OpenToAll = (UnixFileMode)0b111_111_111;

    private readonly TempFolder _folder = new();
    private Daemon? _server;

    public int Port { get; } = Daemon.FreePort();

    public string Url => $"postgresql://gis:s%40cret@127.0.0.1:{Port}/postgres";

    public SourceOptions Options => new() { Type = SourceType.Postgis, Url = Url };

    public static async Task<PostGisCluster> StartAsync()
    {
        string shared = Outside.Run(Tool("pg_config"), "--sharedir").Trim();
        var controlFiles = Directory.EnumerateFiles(shared, "postgis.control", SearchOption.AllDirectories);
        Outside.Require(controlFiles.Any(), "PostGIS");

        var cluster = new PostGisCluster();
        try
        {
            await cluster.CreateAsync();
            return cluster;
        }
        catch
        {
            cluster.Dispose();
            throw;
        }
    }

    public string Sql(string text) =>
        Outside.Run(Tool("psql"), "-qtA", "-v", "ON_ERROR_STOP=1", "-c", text, Url).Trim();

    public void Stop() => _server?.Dispose();

    public void Dispose()
    {
        Stop();
        _folder.Dispose();
    }

    private static string Tool(string name)
    {
        const string Versions = "/usr/lib/postgresql";
        if (!Directory.Exists(Versions))
            return Outside.Program(name);
        return Outside.Program(Directory.GetDirectories(Versions).Max(version => $"{version}/bin/{name}")!);
    }

    /// <summary>PostgreSQL refuses to run as root.</summary>
    private static ProcessStartInfo Unprivileged(params string[] command)
    {
        if (!Environment.IsPrivilegedProcess)
            return new(command[0], command[1..]);

        string[] asNobody = ["--reuid=nobody", "--regid=nogroup", "--clear-groups"];
        return new(Outside.Program("setpriv"), [.. asNobody, .. command]) { WorkingDirectory = "/" };
    }

    private async Task CreateAsync()
    {
        if (!OperatingSystem.IsWindows())
            File.SetUnixFileMode(_folder.Root, OpenToAll);

        string data = _folder["db"];
        string[] settings = ["-U", "gis", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"];
        Assert.Equal(0, Outside.Try(Unprivileged([Tool("initdb"), "-D", data, .. settings])).ExitCode);

        var start = Unprivileged(
            Tool("postgres"),
            "-D",
            data,
            "-p",
            $"{Port}",
            "-h",
            "127.0.0.1",
            "-k",
            _folder.Root,
            "-F"
        );
        _server = await Daemon.StartAsync(start, Port);
        for (int i = 0; i < 100 && Outside.Try(new(Tool("pg_isready"), ["-d", Url])).ExitCode != 0; i++)
            await Task.Delay(100);
        Sql("CREATE EXTENSION postgis");
    }
}
