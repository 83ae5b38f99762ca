using System.Text;
using MapServer.Host.Replies;

namespace MapServer.Host.Wms;

/// <summary>Writes a <c>multipart/x-mixed-replace</c> reply, in which each frame replaces the one before.</summary>
internal sealed class FrameWriter(Exchange exchange)
{
    private const string Boundary = "mapserver-frame-7f3a9c51e2d8";

    public async Task WriteAsync(string contentType, ReadOnlyMemory<byte> body, (string Name, string Value)[] headers)
    {
        // Only the first frame opens with a boundary. Each later one follows the boundary that ended the last.
        string openingBoundary = "";
        if (!exchange.Response.HasStarted)
        {
            SetResponseHeaders(exchange.Response);
            openingBoundary = $"--{Boundary}";
        }

        string otherHeaders = string.Concat(headers.Select(header => $"{header.Name}: {header.Value}\r\n"));
        await WriteTextAsync(
            $"{openingBoundary}\r\nContent-Type: {contentType}\r\nContent-Length: {body.Length}\r\n{otherHeaders}\r\n"
        );
        await exchange.WriteBodyAsync(body);

        // The boundary goes out right after a frame, since browsers show a frame only once they see its end.
        await WriteTextAsync($"\r\n--{Boundary}");
    }

    /// <summary>Turns the boundary after the last frame into the closing one.</summary>
    public ValueTask FinishAsync() => WriteTextAsync("--\r\n");

    private static void SetResponseHeaders(HttpResponse response)
    {
        response.ContentType = $"multipart/x-mixed-replace; boundary={Boundary}";
        response.Headers.CacheControl = "no-store";

        // This tells nginx to pass each frame on at once.
        response.Headers["X-Accel-Buffering"] = "no";
    }

    private ValueTask WriteTextAsync(string text) => exchange.WriteBodyAsync(Encoding.ASCII.GetBytes(text));
}
