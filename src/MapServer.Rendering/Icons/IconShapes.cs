using SkiaSharp;

namespace MapServer.Rendering.Icons;

/// <summary>Builds wind barbs and arrows in a frame of their own: the flow goes along x, and the size is 1.</summary>
internal static class IconShapes
{
    // A barb shows the speed in steps of 5 knots. A pennant is 50 knots, a feather 10, and a half feather 5.
    private const double KnotsPerStep = 5;
    private const int StepsPerPennant = 10;
    private const int StepsPerFeather = 2;
    private const int MaxSteps = 50;

    // These are the proportions of a barb, whose staff runs from its tail at -1 to its point at 0.
    private const float Tail = -1;
    private const float MarkHeight = 0.38f;
    private const float PennantWidth = 0.16f;
    private const float PennantSpacing = 0.2f;
    private const float GapAfterPennants = 0.06f;
    private const float FeatherSlant = 0.14f;
    private const float FeatherSpacing = 0.13f;

    /// <summary>A half feather that stands alone is set in from the tail, so it is not taken for a whole one.</summary>
    private const float LoneHalfFeatherX = -0.85f;

    private const float MaxArrowHeadLength = 0.25f;
    private const float ArrowHeadHalfWidthShare = 0.35f;

    /// <summary>
    /// Adds a staff that points upwind, with its pennants and feathers on the side of low pressure. A calm adds
    /// nothing.
    /// </summary>
    public static void AddBarb(SKPathBuilder path, double knots)
    {
        int steps = (int)Math.Min(MaxSteps, Math.Round(knots / KnotsPerStep, MidpointRounding.AwayFromZero));
        if (steps == 0)
            return;

        AddLine(path, new SKPoint(0, 0), new SKPoint(Tail, 0));
        bool isLoneHalfFeather = steps == 1;
        float x = isLoneHalfFeather ? LoneHalfFeatherX : Tail;

        int pennants = steps / StepsPerPennant;
        for (int i = 0; i < pennants; i++)
        {
            AddTriangle(path, new SKPoint(x, 0), new SKPoint(x, -MarkHeight), new SKPoint(x + PennantWidth, 0));
            x += PennantSpacing;
        }
        if (pennants > 0)
            x += GapAfterPennants;

        for (int stepsLeft = steps % StepsPerPennant; stepsLeft > 0; stepsLeft -= StepsPerFeather)
        {
            bool isHalfFeather = stepsLeft == 1;
            float length = isHalfFeather ? 0.5f : 1;
            AddLine(path, new SKPoint(x, 0), new SKPoint(x - FeatherSlant * length, -MarkHeight * length));
            x += FeatherSpacing;
        }
    }

    /// <summary>Adds an arrow that is centred on the origin. Its head takes at most half of its length.</summary>
    public static void AddArrow(SKPathBuilder path, float length)
    {
        float tip = length / 2;
        float headLength = Math.Min(MaxArrowHeadLength, 0.5f * length);
        float neck = tip - headLength;
        float halfWidth = ArrowHeadHalfWidthShare * headLength;

        AddLine(path, new SKPoint(-tip, 0), new SKPoint(neck, 0));
        AddTriangle(path, new SKPoint(tip, 0), new SKPoint(neck, halfWidth), new SKPoint(neck, -halfWidth));
    }

    private static void AddLine(SKPathBuilder path, SKPoint from, SKPoint to)
    {
        path.MoveTo(from);
        path.LineTo(to);
    }

    private static void AddTriangle(SKPathBuilder path, SKPoint a, SKPoint b, SKPoint c)
    {
        path.MoveTo(a);
        path.LineTo(b);
        path.LineTo(c);
        path.Close();
    }
}
