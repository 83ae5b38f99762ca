using System.Buffers;
using System.Security;
using System.Text;
using MapServer.Host.Sites;
using MapServer.Rendering.Encoders;

namespace MapServer.Host.Maps;

/// <summary>An XML document that describes a site. It is written once, with gaps for the server's address, whatever names clients reach it by.</summary>
internal sealed record Capabilities(string Kind, string ContentType, Func<Site, Links, byte[]> Write)
{
    private static readonly string Gap = $"gap{Guid.NewGuid():N}/";

    public void Prepare(Site site) => PartsFor(site, null);

    public async Task SendAsync(Exchange exchange)
    {
        var (parts, address) = (
            PartsFor(exchange.Site, exchange.Links.Key),
            Encoding.UTF8.GetBytes(SecurityElement.Escape(exchange.Links.Base))
        );
        using var document = PooledBytes.Of(parts[0]);
        foreach (byte[] part in parts.Skip(1))
        {
            document.Write<byte>(address);
            document.Write<byte>(part);
        }
        await exchange.WriteAsync(ContentType, document.Written);
    }

    private byte[][] PartsFor(Site site, string? key) =>
        site
            .Documents.GetOrAdd((Kind, key), _ =>
                new(() =>
                    [.. Encoding.UTF8.GetString(Write(site, new(Gap, key))).Split(Gap).Select(Encoding.UTF8.GetBytes)]
                )
            )
            .Value;
}
