using System.Runtime.Intrinsics;

namespace Slf.Core.Kernels;

/// <summary>Sixteen floats. A span cast to these is worked through with one bounds check for all of them.</summary>
internal struct FourVectors(Vector128<float> a, Vector128<float> b, Vector128<float> c, Vector128<float> d)
{
    public Vector128<float> A = a;
    public Vector128<float> B = b;
    public Vector128<float> C = c;
    public Vector128<float> D = d;
}
