using System.Runtime.InteropServices;
using SkiaSharp;

namespace MapServer.Rendering.Primitives;

/// <summary>Checks at the start that the native libraries can be loaded.</summary>
internal static class NativeLibraries
{
    /// <summary>
    /// Says what keeps Skia from loading, or gives null if nothing does. The runtime's own error is pages long.
    /// </summary>
    public static string? FindProblem()
    {
        try
        {
            // Reading any property that Skia computes loads its library.
            _ = SKImageInfo.PlatformColorType;
            return null;
        }
        catch (Exception error) when (error is DllNotFoundException or TypeInitializationException)
        {
            bool lacksFontconfig = OperatingSystem.IsLinux() && !NativeLibrary.TryLoad("libfontconfig.so.1", out _);
            if (lacksFontconfig)
            {
                return "The system library libfontconfig.so.1 is missing. Install it: "
                    + "`apt-get install libfontconfig1`, `dnf install fontconfig` or `apk add fontconfig`.";
            }

            string firstLine = error.GetBaseException().Message.Split('\n')[0];
            return $"The Skia library could not be loaded: {firstLine}";
        }
    }
}
