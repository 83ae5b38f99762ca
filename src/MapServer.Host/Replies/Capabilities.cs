using System.Buffers;
using System.Security;
using System.Text;
using MapServer.Host.Sites;
using MapServer.Rendering.Encoders.Buffers;

namespace MapServer.Host.Replies;

/// <summary>
/// An XML document that describes a site. Clients may reach the server by many names, so the document is written once
/// and cut wherever the server's address belongs. Each reply joins the parts with the address that its client used.
/// </summary>
/// <param name="Kind">Tells this document from the site's others.</param>
internal sealed record Capabilities(string Kind, string ContentType, Func<Site, Links, byte[]> Write)
{
    /// <summary>Stands in for the server's address while the document is written.</summary>
    private static readonly string AddressPlaceholder = $"gap{Guid.NewGuid():N}/";

    /// <summary>Writes the document ahead of the first request for it.</summary>
    public void Prepare(Site site) => PartsFor(site, apiKey: null);

    public async Task SendAsync(Exchange exchange)
    {
        byte[][] parts = PartsFor(exchange.Site, exchange.Links.Key);
        byte[] address = Encoding.UTF8.GetBytes(SecurityElement.Escape(exchange.Links.Base));

        using var document = PooledBytes.Of(parts[0]);
        foreach (byte[] part in parts.Skip(1))
        {
            document.Write<byte>(address);
            document.Write<byte>(part);
        }

        await exchange.WriteAsync(ContentType, document.Written);
    }

    private byte[][] PartsFor(Site site, string? apiKey)
    {
        var parts = site.Documents.GetOrAdd((Kind, apiKey), _ => new Lazy<byte[][]>(() => WriteParts(site, apiKey)));
        return parts.Value;
    }

    private byte[][] WriteParts(Site site, string? apiKey)
    {
        byte[] document = Write(site, new Links(AddressPlaceholder, apiKey));
        string[] parts = Encoding.UTF8.GetString(document).Split(AddressPlaceholder);
        return Array.ConvertAll(parts, Encoding.UTF8.GetBytes);
    }
}
