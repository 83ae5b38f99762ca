using System.Runtime.InteropServices;
using SkiaSharp;

namespace MapServer.Rendering;

internal static class NativeLibraries
{
    /// <summary>Says what keeps Skia from loading, or null if nothing does. The runtime's own error is pages long.</summary>
    public static string? FindProblem()
    {
        try
        {
            _ = SKImageInfo.PlatformColorType;
            return null;
        }
        catch (Exception error) when (error is DllNotFoundException or TypeInitializationException)
        {
            return OperatingSystem.IsLinux() && !NativeLibrary.TryLoad("libfontconfig.so.1", out _)
                ? "The system library libfontconfig.so.1 is missing. Install it: `apt-get install libfontconfig1`, `dnf install fontconfig` or `apk add fontconfig`."
                : $"The Skia library could not be loaded: {error.GetBaseException().Message.Split('\n')[0]}";
        }
    }
}
