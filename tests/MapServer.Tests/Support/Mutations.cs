using MapServer.Rendering.Views;
using MapServer.Sources;

namespace MapServer.Tests.Support;

internal static class Mutations
{
    /// <summary>Damages copies of a file, half of them in the header, and draws each. Any other exception fails the test.</summary>
    /// <param name="opened">The data file, if the one to damage is its sidecar.</param>
    public static async Task AssertPictureOrErrorAsync(TempFolder folder, string file, Box view, string? opened = null)
    {
        byte[] clean = File.ReadAllBytes(file);
        var random = new Random(2);
        int refused = 0;
        for (int round = 0; round < 300; round++)
        {
            byte[] bytes = [.. clean];
            for (int i = 0; i < 2; i++)
            {
                bytes[random.Next(Math.Min(bytes.Length, round % 2 == 0 ? 500 : int.MaxValue))] = (byte)(
                    opened is null ? random.Next(256) : "0123456789e-."[random.Next(13)]
                );
            }

            try
            {
                string damaged = folder.Write(opened is null ? round + Path.GetExtension(file) : file, bytes);
                using var source = await DataSources
                    .OpenAsync(new() { Path = opened ?? damaged })
                    .WaitAsync(TimeSpan.FromMinutes(1));
                await Picture
                    .DrawAsync(Viewport.Of(Crs.Wgs84, view, 50, 50), source)
                    .WaitAsync(TimeSpan.FromMinutes(1));
            }
            catch (Exception error) when (error is SourceException or LayerException)
            {
                refused++;
            }
        }
        Assert.InRange(refused, 20, 290);
    }
}
