using Slf.Core.Geometry;
using Slf.Core.Learning.Street.Memory;

namespace Slf.Core.Tests.Street;

public class LinkMemoryTests
{
    [Fact]
    public void A_full_memory_gives_up_the_oldest_link_of_its_most_crowded_part()
    {
        var random = new Random(1);
        var memory = new LinkMemory(100);
        List<StoredLink> twin = [];
        for (int serial = 1; serial <= 3000; serial++)
        {
            var link = new StoredLink
            {
                Link = new Link(10, 10, 10 + 4 * random.Next(random.Next(1, 30)), 50),
                Serial = serial,
                State = LinkState.Learned,
            };
            if (memory.SlotToYield(LinkMemory.PartOf(link)) is >= 0 and int slot)
            {
                StoredLink yielded = memory[slot];
                var parts = twin.ToLookup(kept => LinkMemory.PartOf(kept));
                Assert.Equal(100, twin.Count);
                Assert.Equal(parts.Max(part => part.Count()), parts[LinkMemory.PartOf(yielded)].Count());
                Assert.Equal(parts[LinkMemory.PartOf(yielded)].Min(kept => kept.Serial), yielded.Serial);
                memory.Remove(slot);
                twin.RemoveAll(kept => kept.Serial == yielded.Serial);
            }

            memory.Add(link);
            twin.Add(link);
        }

        Assert.Equal(twin.Select(link => link.Serial), memory.Slots.ToArray().Select(link => link.Serial).Order());
    }

    [Fact]
    public void A_link_that_is_removed_as_soon_as_it_is_added_is_not_found()
    {
        var memory = new LinkMemory(10);
        var index = new NearbyIndex(memory);
        var link = new StoredLink { Link = new Link(10, 10, 50, 50), State = LinkState.Learned };
        int removed = memory.Add(link);
        int kept = memory.Add(link);
        index.Add(removed);
        index.Add(kept);

        index.Remove(removed);

        int[] found = new int[4];
        int count = index.Find(link, found, new System.Runtime.Intrinsics.Vector128<float>[4]);
        Assert.Equal([kept], found[..count]);
    }

    [Fact]
    public void The_index_finds_the_nearest_link_in_either_direction_until_it_is_removed()
    {
        var random = new Random(1);
        var memory = new LinkMemory(2000);
        var index = new NearbyIndex(memory);
        for (int i = 0; i < 2000; i++)
        {
            float[] ends = Seeded.Floats(random, 4, 10, 200);
            index.Add(
                memory.Add(
                    new StoredLink { Link = new Link(ends[0], ends[1], ends[2], ends[3]), State = LinkState.Learned }
                )
            );
        }

        int[] found = new int[4];
        var offsets = new System.Runtime.Intrinsics.Vector128<float>[4];
        for (int slot = 0; slot < 2000; slot += 7)
        {
            var query = new StoredLink
            {
                Link = memory[slot].Link.Reversed with { TxX = memory[slot].Link.RxX + 0.5f },
            };
            Assert.Equal(slot, found[..index.Find(query, found, offsets)][0]);
            index.Remove(slot);
            Assert.DoesNotContain(slot, found[..index.Find(query, found, offsets)]);
        }
    }
}
