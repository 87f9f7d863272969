// Reductions of one number for each line. All atomics are on integers, so order changes nothing.
#include "collectives.cuh"

constexpr int SLICE_BINS = 1024;  // As many as fit in shared memory with room for a second block
constexpr int BIN_UNIT = 1073741824;

// A thread for each line.
KERNEL between(const double* __restrict__ vector, i64 stride, double low, double high,
               u32* __restrict__ mask) {
    const i64 line = thread_number();
    if (line >= stride) return;
    const double entry = vector[line];
    store_hit(mask, line, entry >= low && entry <= high);
}

// A thread for each listed line.
KERNEL take(const double* __restrict__ vector, const u32* __restrict__ lines, i64 count,
            double origin, double unit, double* __restrict__ taken) {
    const i64 place = thread_number();
    if (place < count) taken[place] = (vector[lines[place]] - origin) / unit;
}

// A thread for each line. `listed` starts as zeros. It gets the number of lines that qualify, and
// then the bits of (key, entry) for as many of them as there is room for.
KERNEL take_keyed(const double* __restrict__ vector, const u32* __restrict__ mask,
                  const double* __restrict__ keys, i64 stride, double limit, i64 room,
                  u64* __restrict__ listed) {
    const i64 line = thread_number();
    if (line >= stride || !(mask[line / WARP] >> lane() & 1)) return;
    if (!(keys[line] <= limit) || !present(vector[line])) return;
    const i64 place = atomicAdd(listed, 1ull);
    if (place >= room) return;
    listed[1 + 2 * place] = __double_as_longlong(keys[line]);
    listed[2 + 2 * place] = __double_as_longlong(vector[line]);
}

// Each block writes (count, minimum, maximum) of those in its share that lie within the bounds.
KERNEL extent(const double* __restrict__ vector, const u32* __restrict__ mask, i64 stride,
              double lowest, double highest, double* __restrict__ extents) {
    u32 count = 0;
    double low = double_infinity(), high = -double_infinity();
    for_each_chosen(vector, mask, stride, blockIdx.x, gridDim.x, [&](double entry) {
        if (!(entry >= lowest && entry <= highest)) return;
        count++;
        low = least(low, entry);
        high = greatest(high, entry);
    });
    count = block_sum(count);
    low = block_least(low);
    high = block_greatest(high);
    if (threadIdx.x != 0) return;
    double* own = extents + 3 * (i64)blockIdx.x;
    own[0] = count;
    own[1] = low;
    own[2] = high;
}

// One block, which merges what the blocks of `extent` wrote into a range for `bin_summary`.
KERNEL whole_range(const double* __restrict__ extents, i64 parts, double* __restrict__ range) {
    double low = double_infinity(), high = -double_infinity();
    for (i64 part = threadIdx.x; part < parts; part += BLOCK) {
        low = least(low, extents[3 * part + 1]);
        high = greatest(high, extents[3 * part + 2]);
    }
    low = block_least(low);
    high = block_greatest(high);
    if (threadIdx.x != 0) return;
    range[0] = low;
    range[1] = high;
}

// Few keys are records, and a 64-bit shared atomic is a retry loop on most devices: look first.
DEVICE void raise_to(u64* record, u64 key) {
    if (key > *(volatile u64*)record) atomicMax(record, key);
}

// `parts` blocks share each slice of each range's bins. A range's summary starts as zeros, and has
// a row each of counts, offsets, the complement of the least key, and the greatest key.
KERNEL bin_summary(const double* __restrict__ vector, const u32* __restrict__ mask, i64 stride,
                   const double* __restrict__ ranges, i64 bins, i64 parts,
                   u64* __restrict__ summaries) {
    __shared__ u32 counts[SLICE_BINS], offsets[SLICE_BINS], carries[SLICE_BINS];
    __shared__ u64 minima[SLICE_BINS], maxima[SLICE_BINS];
    for (int own = threadIdx.x; own < SLICE_BINS; own += BLOCK) {
        counts[own] = offsets[own] = carries[own] = 0;
        minima[own] = maxima[own] = 0;
    }
    __syncthreads();

    const i64 slices = (bins + SLICE_BINS - 1) / SLICE_BINS, range = blockIdx.x / parts / slices;
    const i64 first_bin = blockIdx.x / parts % slices * SLICE_BINS;
    const double low = ranges[2 * range], high = ranges[2 * range + 1];
    const double span = low < high ? high - low : 1;
    for_each_chosen(vector, mask, stride, blockIdx.x % parts, parts, [&](double entry) {
        if (entry < low || entry > high) return;
        const i64 place = __double2ll_rd((entry - low) / span * bins * BIN_UNIT);
        const i64 bin = least(place / BIN_UNIT, bins - 1), own = bin - first_bin;
        if (own < 0 || own >= SLICE_BINS) return;
        const u32 offset = (u32)(place - bin * BIN_UNIT);
        atomicAdd(&counts[own], 1u);
        if (atomicAdd(&offsets[own], offset) > ~offset) atomicAdd(&carries[own], 1u);
        raise_to(&minima[own], ~double_key(entry));
        raise_to(&maxima[own], double_key(entry));
    });
    __syncthreads();

    for (int own = threadIdx.x; own < SLICE_BINS; own += BLOCK) {
        if (!counts[own]) continue;
        u64* column = summaries + 4 * bins * range + first_bin + own;
        atomicAdd(column, (u64)counts[own]);
        atomicAdd(column + bins, (u64)carries[own] << 32 | offsets[own]);
        atomicMax(column + 2 * bins, minima[own]);
        atomicMax(column + 3 * bins, maxima[own]);
    }
}
