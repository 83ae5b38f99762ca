using System.Text.Json;

namespace MapServer.Tests.Host;

public sealed class ReferenceTests
{
    private const string SchemaFile = "config/mapserver.schema.json";

    [Fact]
    public void The_schema_and_the_reference_are_those_of_the_code()
    {
        Assert.False(
            ConfigurationModel.Undescribed.Any(),
            "These settings need a summary:\n" + string.Join('\n', ConfigurationModel.Undescribed)
        );
        foreach (
            var (file, text) in ((string, string)[])
                [(SchemaFile, ConfigurationModel.Schema()), ("docs/reference.md", ConfigurationModel.Reference())]
        )
        {
            string path = Path.Combine(Outside.Repository, file);
            if (Outside.IsAccepting)
                File.WriteAllText(path, text);
            Assert.True(
                text == File.ReadAllText(path),
                $"{file} is out of date. Run the tests once with MAPSERVER_TESTS_ACCEPT=1."
            );
        }
    }

    [Fact]
    public void Another_validator_accepts_every_example_by_the_schema_and_refuses_mistakes()
    {
        string[] good =
        [
            .. ((string[])["config/demo/mapserver.yaml", "bench/ours.yaml", "bench/cascade.yaml"]).Select(file =>
                File.ReadAllText(Path.Combine(Outside.Repository, file))
            ),
            .. Directory.GetFiles(Path.Combine(Outside.Repository, "docs"), "*.md").SelectMany(Manual.ExamplesIn),
        ];
        string[] bad =
        [
            "layers: [{ name: a, styl: {} }]",
            "service: { jpegQuality: 500 }",
            "layers: [{ style: { resampling: best } }]",
            "layers: [{ style: { rules: [{ stroke: { wdth: 1 } }] } }]",
        ];
        using var folder = new TempFolder();
        string verdicts = Outside.RunPython(
            "jsonschema, yaml",
            """
            import json, re, sys, jsonschema, yaml
            # Numbers such as 5e7, as YAML 1.2 has them.
            yaml.SafeLoader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"^[0-9.]+e[0-9]+$"), "0123456789")
            schema = json.load(open(sys.argv[1]))
            jsonschema.Draft7Validator.check_schema(schema)
            for text in json.load(open(sys.argv[2])):
                error = jsonschema.exceptions.best_match(jsonschema.Draft7Validator(schema).iter_errors(json.loads(json.dumps(yaml.safe_load(text)))))
                print(error.message[:200] if error else "valid")
            """,
            Path.Combine(Outside.Repository, SchemaFile),
            folder.Write("all.json", JsonSerializer.Serialize(good.Concat(bad)))
        );
        string[] lines = verdicts.TrimEnd().Split('\n');
        Assert.Equal(good.Length + bad.Length, lines.Length);
        Assert.All(lines[..good.Length], line => Assert.Equal("valid", line));
        Assert.DoesNotContain("valid", lines[good.Length..]);
    }
}
