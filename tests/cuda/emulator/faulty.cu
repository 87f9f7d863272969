// Kernels with the mistakes that the emulator has to catch. Each gets 64 words and 64 threads.

extern "C" __global__ void missing_barrier(unsigned* words) {
    __shared__ unsigned first;
    if (threadIdx.x == 0) first = 7;
    words[threadIdx.x] = first;
}

extern "C" __global__ void divergent_barrier(unsigned* words) {
    if (threadIdx.x < 32) __syncthreads();
}

extern "C" __global__ void ballot_after_exit(unsigned* words) {
    if (threadIdx.x % 2) return;
    words[0] = __ballot_sync(0xffffffffu, true);
}

extern "C" __global__ void wrong_mask(unsigned* words) { words[0] = __ballot_sync(1u, true); }

extern "C" __global__ void global_overrun(unsigned* words) { words[threadIdx.x + 1] = 0; }

extern "C" __global__ void shared_overrun(unsigned* words) {
    __shared__ unsigned counts[63];
    words[0] = atomicAdd(counts + threadIdx.x, 1u);
}

extern "C" __global__ void narrow_index(unsigned* words) {
    const int sample = threadIdx.x, stride = 100000000 + words[0];
    words[1] = sample * stride / 3;
}
