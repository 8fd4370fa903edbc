using Slf.Core.Learning;

namespace Slf.Core.Tests.Street;

public class SavedStateTests
{
    [Fact]
    public void A_restored_learner_answers_as_the_saved_one_did_and_is_at_rest()
    {
        ILearner learner = Town.Learn(Town.Train[..4000]);
        ILearner restored = Town.Load(Town.Save(learner));
        Assert.False(restored.Refine());
        Assert.Equal(learner.Status().Choices, restored.Status().Choices);
        Assert.All(learner.Answers().Zip(restored.Answers()), pair =>
        {
            Assert.Equal(pair.First.LossDb, pair.Second.LossDb, 0.01);
            Assert.Equal(pair.First.SigmaDb, pair.Second.SigmaDb, 0.01);
        });
    }

    [Fact]
    public void A_restart_in_mid_flow_costs_nothing()
    {
        ILearner learner = Town.Empty();
        Array.ForEach(Town.Train[..15_000], report => learner.Learn(report));
        Assert.InRange(Town.Learn(Town.Train[15_000..], Town.Load(Town.Save(learner))).CostDb(), -0.1, 0.1);
    }

    [Fact]
    public void A_smaller_memory_keeps_the_map_and_what_links_fit()
    {
        ILearner learner = Town.Load(Town.Saved, memoryLinks: 10_000);
        Assert.Equal(10_000, learner.Status().Remembered);
        Assert.InRange(learner.CostDb(), -0.1, 0.3);
    }

    [Fact]
    public void Damaged_state_is_refused_or_else_still_learns_and_answers()
    {
        int refused = 0;
        foreach (byte[] damaged in Seeded.Mutations(Town.Save(Town.Learn(Town.Train[..1500])), 250))
        {
            ILearner learner;
            try
            {
                learner = Town.Load(damaged, memoryLinks: 2048);
            }
            catch (InvalidDataException)
            {
                refused++;
                continue;
            }

            Array.ForEach(Town.Test[..300], report => learner.Learn(report));
            Assert.True(double.IsFinite(learner.Predict(Town.Test[0].Tx, Town.Test[0].Rx).LossDb));
        }

        Assert.InRange(refused, 50, 249);
    }
}
