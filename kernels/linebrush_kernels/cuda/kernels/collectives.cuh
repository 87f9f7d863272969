// Reductions and scans in a fixed order. Every thread of the warp or block must make the call.
#pragma once
#include "common.cuh"

// Every thread gets the result.
template <class T, class Merge> DEVICE T block_reduce(T value, Merge merge) {
    __shared__ T of_warp[BLOCK / WARP];
    for (int distance = WARP / 2; distance; distance /= 2) {
        value = merge(value, __shfl_xor_sync(ALL_LANES, value, distance));
    }
    if (lane() == 0) of_warp[threadIdx.x / WARP] = value;
    __syncthreads();
    value = of_warp[0];
    for (int warp = 1; warp < BLOCK / WARP; warp++) value = merge(value, of_warp[warp]);
    __syncthreads();  // The next call writes of_warp again.
    return value;
}

template <class T> DEVICE T block_sum(T value) {
    return block_reduce(value, [](T a, T b) { return a + b; });
}

template <class T> DEVICE T block_least(T value) {
    return block_reduce(value, [](T a, T b) { return least(a, b); });
}

template <class T> DEVICE T block_greatest(T value) {
    return block_reduce(value, [](T a, T b) { return greatest(a, b); });
}

// The sum over this lane and those before it.
template <class T> DEVICE T warp_scan(T value) {
    for (int distance = 1; distance < WARP; distance *= 2) {
        const T earlier = __shfl_up_sync(ALL_LANES, value, distance);
        if (lane() >= distance) value += earlier;
    }
    return value;
}

struct Scan {
    u32 before, total;  // Sums over the earlier threads, and over the block
};

DEVICE Scan block_scan(u32 value) {
    __shared__ u32 of_warp[BLOCK / WARP];
    const u32 through = warp_scan(value);
    if (lane() == WARP - 1) of_warp[threadIdx.x / WARP] = through;
    __syncthreads();
    Scan scan = {through - value, 0};
    for (u32 warp = 0; warp < BLOCK / WARP; warp++) {
        if (warp < threadIdx.x / WARP) scan.before += of_warp[warp];
        scan.total += of_warp[warp];
    }
    __syncthreads();  // The next call writes of_warp again.
    return scan;
}
