namespace MapServer.Geodesy;

/// <summary>Finds where a box lands under a transform, by transforming a lattice of points over it.</summary>
internal static class BoxSampler
{
    /// <summary>The number of the lattice's cells along each side of the box.</summary>
    public const int Steps = 16;

    private const int OutlineSteps = 4 * Steps;
    private const int Bisections = 24;

    /// <summary>
    /// Transforms a lattice over the box, its outline more densely, and the points where the lattice leaves the
    /// transform's domain. Points outside the domain are left out.
    /// </summary>
    public static List<Xy> Sample(Transform transform, Box box)
    {
        var points = new List<Xy>();
        for (int line = 0; line <= Steps; line++)
        {
            double fraction = (double)line / Steps;
            bool isOutline = line is 0 or Steps;
            int steps = isOutline ? OutlineSteps : Steps;
            SampleLine(transform, box.At(0, fraction), box.At(1, fraction), steps, points);
            SampleLine(transform, box.At(fraction, 0), box.At(fraction, 1), steps, points);
        }
        return points;
    }

    /// <summary>The box around the points that <see cref="Sample"/> gives.</summary>
    public static Box Bounds(Transform transform, Box box) => Box.Around([.. Sample(transform, box)]);

    private static void SampleLine(Transform transform, Xy start, Xy end, int steps, List<Xy> points)
    {
        Xy previous = default;
        bool wasValid = false;
        for (int i = 0; i <= steps; i++)
        {
            Xy input = i == steps ? end : start + (end - start) * ((double)i / steps);
            Xy output = transform.Apply(input);
            bool isValid = output.IsFinite;
            if (isValid)
                points.Add(output);

            if (i > 0 && isValid != wasValid)
            {
                Xy edge = wasValid
                    ? FindDomainEdge(transform, inside: previous, outside: input)
                    : FindDomainEdge(transform, inside: input, outside: previous);
                points.Add(transform.Apply(edge));
            }

            previous = input;
            wasValid = isValid;
        }
    }

    /// <summary>Bisects a line, to find its last point inside the transform's domain.</summary>
    private static Xy FindDomainEdge(Transform transform, Xy inside, Xy outside)
    {
        for (int i = 0; i < Bisections; i++)
        {
            var middle = (inside + outside) * 0.5;
            if (transform.Apply(middle).IsFinite)
                inside = middle;
            else
                outside = middle;
        }
        return inside;
    }
}
