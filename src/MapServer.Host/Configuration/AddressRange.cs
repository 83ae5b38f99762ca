using System.Net;

namespace MapServer.Host.Configuration;

/// <summary>An IP address, or a range in CIDR notation.</summary>
internal readonly record struct AddressRange(IPNetwork Network)
{
    private const int BitsPerByte = 8;

    public static AddressRange Parse(string text)
    {
        if (IPNetwork.TryParse(text, out var network))
            return new AddressRange(network);
        if (!IPAddress.TryParse(text, out var address))
            throw new FormatException($"\"{text}\" is not an address, or a range such as 10.0.0.0/8.");

        int addressBits = BitsPerByte * address.GetAddressBytes().Length;
        return new AddressRange(new IPNetwork(address, prefixLength: addressBits));
    }
}
