// A stretch of a rival method's work: on a second thread if there is one, and else when its result
// is asked for. Nothing of a leg is looked at before its end, so a race that is run in legs of
// counted work has the same winner on any machine and with any number of threads.
#pragma once

#include <chrono>
#include <exception>
#include <future>
#include <system_error>

namespace flowbackend {

// Its destructor waits for a leg that is running, so it must be its owner's last member.
class Leg {
  public:
    template <class Job>
    void start(bool on_a_thread, Job job) {
        const auto run = [job] {
            // A thread's first throw allocates, and aborts if it cannot.
            [[maybe_unused]] const volatile int primed = std::uncaught_exceptions();
            job();
        };
        try {
            is_away_ = on_a_thread;
            future_ = std::async(on_a_thread ? std::launch::async : std::launch::deferred, run);
        } catch (const std::system_error&) {
            is_away_ = false;
            future_ = std::async(std::launch::deferred, run);
        }
    }

    bool is_open() const { return future_.valid(); }
    // Whether the job runs on another thread than the one that started it. The job may ask.
    bool is_away() const { return is_away_; }

    // False if `gives_up`, which is asked now and then, ended the wait. The leg is then still open.
    template <class GivesUp>
    bool join(GivesUp gives_up) {
        while (future_.wait_for(std::chrono::milliseconds(10)) == std::future_status::timeout) {
            if (gives_up()) return false;
        }
        future_.get();
        is_away_ = false;
        return true;
    }

  private:
    bool is_away_ = false;
    std::future<void> future_;
};

}  // namespace flowbackend
