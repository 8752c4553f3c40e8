// Threads that share the tasks of one job after another.
//
// A job has the same tasks whoever runs them, so its result does not depend on the number of
// threads. The caller never waits for a worker that has not begun: on a busy machine it runs every
// task itself.
#pragma once

#include <atomic>
#include <cstdint>
#include <exception>
#include <functional>
#include <thread>
#include <vector>

namespace flowbackend {

class ThreadPool {
  public:
    // `threads` counts the caller; the others start with the first job that is worth them. `poll`
    // runs on the calling thread alone, and may throw to abandon a job.
    explicit ThreadPool(int threads, std::function<void()> poll = {});
    ThreadPool(const ThreadPool&) = delete;
    ThreadPool& operator=(const ThreadPool&) = delete;
    ~ThreadPool();

    int size() const { return size_; }
    // Later jobs use at most this many threads. It may be called from any thread, at any time.
    void use(int threads) { in_use_ = threads; }

    // Calls `job(task, thread)` for each task, perhaps at once. The calling thread is number 0, and
    // is sure to run task 0. A task must not start a job.
    template <class Job>
    void run(int tasks, bool worth_threads, Job job) {
        if (worth_threads && tasks > 1 && in_use_ > 1) {
            const Call call = [](void* held, int task, int thread) {
                (*static_cast<Job*>(held))(task, thread);
            };
            share(tasks, call, &job);
        } else {
            for (int task = 0; task < tasks; ++task) job(task, 0);
        }
    }

    // For a long task to call now and then. It throws if the job is abandoned.
    void check_in(int thread) const;

  private:
    using Call = void (*)(void*, int, int);

    void start();
    void share(int tasks, Call call, void* job);
    bool claim(bool from_front, int& task);
    void perform(int task, int thread);
    void fail();
    void serve(int thread);

    const int size_;
    std::function<void()> poll_;
    Call call_ = nullptr;
    void* job_ = nullptr;
    // The first unclaimed task in the low half, and their number in the high half.
    std::atomic<std::uint64_t> open_ = 0;
    std::atomic<int> in_use_, unfinished_ = 0, jobs_ = 0;
    std::atomic<bool> failed_ = false, closing_ = false;
    std::exception_ptr failure_;
    std::vector<std::thread> workers_;
};

}  // namespace flowbackend
