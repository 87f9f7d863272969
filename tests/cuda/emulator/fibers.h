// Runs a grid on one host thread, a block at a time, with a fiber for each CUDA thread.
//
// A warp runs on until it reaches a block barrier, and only then does the next begin. So in one of
// the two orders a missing barrier lets a thread read what has not been written yet.
#pragma once
#include <ucontext.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <functional>

struct Dimensions {
    unsigned x;
};
static Dimensions threadIdx, blockIdx, blockDim, gridDim;

namespace emulator {

constexpr unsigned LANES = 32, MOST_THREADS = 1024;
constexpr size_t STACK = (64 << 10) + 320;  // Not round, or all stacks would share cache sets

enum class State { ready, at_warp_barrier, at_block_barrier, done };

struct Fiber {
    void* context[5];
    char* stack;
    bool started;
    State state;
    int site;  // The source line at which it waits
    uint64_t offered;
};

static Fiber fibers[MOST_THREADS];
static void* scheduler[5];
static uint64_t exchanged[LANES];  // What the running warp's lanes offered at their last meeting
static std::function<void()> body;
static const char* fault;

// swapcontext makes a system call at each switch, and is many times slower than these builtins.
[[gnu::noipa, gnu::no_sanitize_address]] static void jump(void** to) { __builtin_longjmp(to, 1); }

[[gnu::noipa, gnu::no_sanitize_address]] static void hand_over(void** from, void** to) {
    if (!__builtin_setjmp(from)) jump(to);
}

[[gnu::noipa, gnu::no_sanitize_address]] static void enter(ucontext_t* fresh) {
    if (!__builtin_setjmp(scheduler)) setcontext(fresh);
}

static void wait(State state, int site) {
    Fiber& fiber = fibers[threadIdx.x];
    fiber.state = state;
    fiber.site = site;
    hand_over(fiber.context, scheduler);
}

static void serve() {
    while (true) {
        body();
        wait(State::done, 0);
    }
}

static void resume(unsigned thread) {
    Fiber& fiber = fibers[threadIdx.x = thread];
    if (fiber.started) return hand_over(scheduler, fiber.context);
    static ucontext_t fresh;
    if (!fiber.stack) fiber.stack = static_cast<char*>(malloc(STACK));
    getcontext(&fresh);
    fresh.uc_stack = {.ss_sp = fiber.stack, .ss_flags = 0, .ss_size = STACK};
    makecontext(&fresh, serve, 0);
    fiber.started = true;
    enter(&fresh);
}

static bool together(const Fiber* first, unsigned count) {
    for (unsigned i = 1; i < count; i++) {
        if (first[i].state != first->state || first[i].site != first->site) return false;
    }
    return true;
}

static unsigned in_order(unsigned i, unsigned count, bool reverse) {
    return reverse ? count - 1 - i : i;
}

static void run_warp(unsigned first, bool reverse) {
    while (!fault) {
        for (unsigned i = 0; i < LANES; i++) resume(first + in_order(i, LANES, reverse));
        if (!together(fibers + first, LANES)) fault = "a warp's lanes wait in different places";
        if (fibers[first].state != State::at_warp_barrier) return;
        for (unsigned i = 0; i < LANES; i++) exchanged[i] = fibers[first + i].offered;
    }
}

static void run_block(bool reverse) {
    const unsigned warps = blockDim.x / LANES;
    do {
        for (unsigned i = 0; i < warps; i++) run_warp(in_order(i, warps, reverse) * LANES, reverse);
        if (!fault && !together(fibers, blockDim.x)) fault = "not every thread reaches a barrier";
    } while (!fault && fibers[0].state != State::done);
}

// Answers what went wrong, or null.
static const char* run_grid(unsigned blocks, unsigned threads, bool reverse, void (*new_block)()) {
    if (threads % LANES || threads > MOST_THREADS) return "a block must be 1 to 32 whole warps";
    gridDim.x = blocks;
    blockDim.x = threads;
    fault = nullptr;
    for (unsigned i = 0; i < blocks && !fault; i++) {
        blockIdx.x = in_order(i, blocks, reverse);
        new_block();
        run_block(reverse);
    }
    if (fault) {
        for (Fiber& fiber : fibers) fiber.started = false;
    }
    return fault;
}

// Every lane's value, once the whole warp has come.
template <class T> static const uint64_t* exchange(unsigned lanes, T value, int site) {
    if (lanes != 0xffffffffu) fault = "a warp's mask leaves out lanes that take part";
    uint64_t& offered = fibers[threadIdx.x].offered = 0;
    memcpy(&offered, &value, sizeof value);
    wait(State::at_warp_barrier, site);
    return exchanged;
}

}  // namespace emulator
