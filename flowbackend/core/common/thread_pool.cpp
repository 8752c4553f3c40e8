#include "common/thread_pool.hpp"

#include <algorithm>
#include <system_error>
#include <utility>

namespace flowbackend {
namespace {

// Waking a thread takes longer than a small job does. So a thread watches for a while before it
// sleeps, and yields meanwhile, in case another needs its core.
constexpr int looks_between_yields = 256, most_yields = 1000;
// No job has tasks for more.
constexpr int most_threads = 32;
constexpr std::uint64_t one_task = std::uint64_t{1} << 32;

struct Abandoned {};

template <class Condition>
bool watch(Condition holds) {
    for (int look = 0; look < looks_between_yields; ++look) {
        if (holds()) return true;
    }
    std::this_thread::yield();
    return false;
}

}  // namespace

ThreadPool::ThreadPool(int threads, std::function<void()> poll)
    : size_(std::clamp(threads, 1, most_threads)), poll_(std::move(poll)), in_use_(size_) {}

ThreadPool::~ThreadPool() {
    closing_ = true;
    ++jobs_;
    jobs_.notify_all();
    for (std::thread& worker : workers_) worker.join();
}

void ThreadPool::start() {
    workers_.reserve(size_);
    try {
        for (int thread = 1; thread < size_; ++thread) {
            workers_.emplace_back(&ThreadPool::serve, this, thread);
        }
    } catch (const std::system_error&) {
        use(1 + static_cast<int>(workers_.size()));  // No more threads are to be had.
    }
}

void ThreadPool::check_in(int thread) const {
    if (failed_) throw Abandoned{};
    if (thread == 0 && poll_) poll_();
}

void ThreadPool::share(int tasks, Call call, void* job) {
    if (workers_.capacity() == 0) start();
    call_ = call;
    job_ = job;
    unfinished_ = tasks;
    open_ = (tasks - 1) * one_task + 1;
    ++jobs_;
    jobs_.notify_all();
    perform(0, 0);
    for (int task = 0; claim(true, task);) perform(task, 0);
    while (!watch([&] { return unfinished_ == 0; })) {
        try {
            if (!failed_) check_in(0);
        } catch (...) {
            fail();
        }
    }
    if (failed_.exchange(false)) std::rethrow_exception(std::exchange(failure_, nullptr));
}

// The caller and the workers take from opposite ends, so that in a run of like jobs each finds its
// data in its own cache.
bool ThreadPool::claim(bool from_front, int& task) {
    for (std::uint64_t open = open_; open >= one_task;) {
        if (!open_.compare_exchange_weak(open, open - one_task + from_front)) continue;
        task = static_cast<int>(open % one_task + (from_front ? 0 : open / one_task - 1));
        return true;
    }
    return false;
}

void ThreadPool::perform(int task, int thread) {
    try {
        if (!failed_) call_(job_, task, thread);
    } catch (...) {
        fail();
    }
    --unfinished_;
}

void ThreadPool::fail() {
    if (!failed_.exchange(true)) failure_ = std::current_exception();
}

void ThreadPool::serve(int thread) {
    // A thread's first throw allocates its exception state, and aborts if it cannot. Asking for
    // that state now allocates it while there is still memory.
    [[maybe_unused]] const volatile int primed = std::uncaught_exceptions();
    for (int seen = jobs_; !closing_; seen = jobs_) {
        for (int task = 0; thread < in_use_ && claim(false, task);) perform(task, thread);
        int yields = 0;
        while (thread < in_use_ && yields < most_yields && !watch([&] { return jobs_ != seen; }))
            ++yields;
        jobs_.wait(seen);
    }
}

}  // namespace flowbackend
