// float32 operations that keep subnormal numbers, as the CPU's do. CuPy's -ftz=true reaches every
// operator and intrinsic, but not an instruction that is written out. They cost the same.
#pragma once
#include "common.cuh"

#ifdef __CUDA_ARCH__

DEVICE float ieee_add(float a, float b) {
    float sum;
    asm("add.rn.f32 %0, %1, %2;" : "=f"(sum) : "f"(a), "f"(b));
    return sum;
}

DEVICE float ieee_subtract(float a, float b) {
    float difference;
    asm("sub.rn.f32 %0, %1, %2;" : "=f"(difference) : "f"(a), "f"(b));
    return difference;
}

DEVICE float ieee_multiply(float a, float b) {
    float product;
    asm("mul.rn.f32 %0, %1, %2;" : "=f"(product) : "f"(a), "f"(b));
    return product;
}

DEVICE bool ieee_less(float a, float b) {
    u32 is_less;
    asm("set.lt.u32.f32 %0, %1, %2;" : "=r"(is_less) : "f"(a), "f"(b));
    return is_less;
}

DEVICE double ieee_widen(float a) {
    double wide;
    asm("cvt.f64.f32 %0, %1;" : "=d"(wide) : "f"(a));
    return wide;
}

#endif
