namespace MapServer.Sources.Vectors;

/// <summary>
/// A packed R-tree. Each node is the box around a run of nodes on the level below, so the tree is only good for boxes
/// whose order keeps neighbours together. Immutable.
/// </summary>
internal sealed class BoxTree
{
    private const int ChildrenPerNode = 16;

    /// <summary>The boxes of each level, from the leaves up.</summary>
    private readonly List<Box[]> _levels;

    public BoxTree(Box[] leaves)
    {
        _levels = [leaves];
        while (_levels[^1].Length > ChildrenPerNode)
            _levels.Add([.. _levels[^1].Chunk(ChildrenPerNode).Select(UnionOf)]);
    }

    /// <summary>Gives the indexes of the leaves that intersect any of the areas, in rising order.</summary>
    public List<int> Find(Box[] areas)
    {
        List<int> found = [];
        Search(_levels.Count - 1, firstNode: 0, areas, found);
        return found;
    }

    private static Box UnionOf(Box[] boxes) => boxes.Aggregate(Box.Empty, (union, box) => union.Union(box));

    private static bool IntersectsAny(Box box, Box[] areas)
    {
        foreach (var area in areas)
        {
            if (area.Intersects(box))
                return true;
        }
        return false;
    }

    private void Search(int level, int firstNode, Box[] areas, List<int> found)
    {
        var nodes = _levels[level];
        int endNode = Math.Min(firstNode + ChildrenPerNode, nodes.Length);
        for (int node = firstNode; node < endNode; node++)
        {
            if (!IntersectsAny(nodes[node], areas))
                continue;

            if (level == 0)
                found.Add(node);
            else
                Search(level - 1, node * ChildrenPerNode, areas, found);
        }
    }
}
