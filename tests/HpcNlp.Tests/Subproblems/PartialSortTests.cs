using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Tests.Subproblems;

public class PartialSortTests
{
    [Fact]
    public void TheLeastKeysComeFirstWithTheirItems() => Property.Holds(200, random =>
    {
        int count = random.Next(1, 300), wanted = random.Next(count), distinct = random.Next(1, 2 * count);
        double[] given = [.. Enumerable.Range(0, count).Select(_ => (double)random.Next(distinct))], keys = [.. given];
        int[] items = [.. Enumerable.Range(0, count)];
        PartialSort.Run(keys, items, wanted);
        Assert.Equal(given.Order().Take(wanted), keys[..wanted]);
        Assert.Equal(keys[..wanted], items[..wanted].Distinct().Select(item => given[item]));
    });
}
