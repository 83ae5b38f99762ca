using System.Diagnostics;

namespace MapServer.Tests.Support;

internal static class Schemas
{
    /// <param name="schema">An XSD or a DTD among the OGC's.</param>
    public static void AssertValid(string xml, string schema)
    {
        string folder = Outside.Reference("ogc-schemas");
        var start = new ProcessStartInfo(
            Outside.Program("xmllint"),
            [
                "--nonet",
                "--noout",
                schema.EndsWith(".dtd", StringComparison.Ordinal) ? "--dtdvalid" : "--schema",
                schema,
                "-",
            ]
        )
        {
            WorkingDirectory = folder,
            Environment = { ["XML_CATALOG_FILES"] = $"{folder}/catalog.xml" },
        };
        var result = Outside.Try(start, xml);
        Assert.True(result.ExitCode == 0, result.Error);
    }
}
