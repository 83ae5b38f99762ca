namespace MapServer.Sources.NetCdf;

/// <summary>Presents a variable that is stored as (lon, lat) or (lat, lon, time) with y and x last.</summary>
internal static class AxisOrder
{
    /// <summary>Gives a view that can be read one map at a time, with a count of 1 on each other axis.</summary>
    public static Variable MoveLast(Variable variable, int yAxis, int xAxis)
    {
        var axes = Enumerable.Range(0, variable.Axes.Length);
        int[] storedAxes = [.. axes.Except([yAxis, xAxis]), yAxis, xAxis];
        if (storedAxes.SequenceEqual(axes))
            return variable;

        return variable with
        {
            Axes = [.. storedAxes.Select(axis => variable.Axes[axis])],
            Shape = [.. storedAxes.Select(axis => variable.Shape[axis])],
            Read = (start, count) =>
            {
                double[] values = variable.Read(InStoredOrder(start, storedAxes), InStoredOrder(count, storedAxes));
                return xAxis < yAxis ? ColumnsToRows(values, width: count[^1], height: count[^2]) : values;
            },
        };
    }

    private static T[] InStoredOrder<T>(T[] items, int[] storedAxes)
    {
        var stored = new T[items.Length];
        for (int i = 0; i < items.Length; i++)
            stored[storedAxes[i]] = items[i];
        return stored;
    }

    private static double[] ColumnsToRows(double[] columns, int width, int height)
    {
        double[] rows = new double[columns.Length];
        for (int y = 0; y < height; y++)
        {
            for (int x = 0; x < width; x++)
                rows[y * width + x] = columns[x * height + y];
        }
        return rows;
    }
}
