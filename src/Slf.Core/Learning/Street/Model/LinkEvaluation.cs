using System.Runtime.Intrinsics;

namespace Slf.Core.Learning.Street.Model;

/// <summary>The model's view of one link, with what its gradient needs.</summary>
internal struct LinkEvaluation
{
    public ShadowingBasis Basis;
    public Bilinear TxSpot;
    public Bilinear RxSpot;

    /// <summary>What the sender's end terms multiply. The receiver's bearing is the opposite.</summary>
    public Vector128<float> EndFeatures;
    public Vector128<float> RadioFeatures;
    public float Saturation;

    /// <summary>The derivative of the loss with respect to the field's integral.</summary>
    public float FieldSlope;

    /// <summary>The distance law, the shadow, the local terms and the blockages: what tiles give.</summary>
    public float TileLossDb;

    /// <summary>That, with the other end terms and the radios.</summary>
    public float LossDb;
}
