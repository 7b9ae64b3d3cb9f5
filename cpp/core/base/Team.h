// Sharing ranges of work among threads.
#pragma once

#include "core/base/Basics.h"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace localthermo {

/// The calling thread and some helpers, which start when first needed and stay for the steps of one
/// calculation. None outlives it, so the program may fork at any other time.
class Team {
public:
    explicit Team(int threads) : m_most(threads) {}
    ~Team();

    int size() const { return m_most; }

    /// Cut [0, size) into pieces of `grain` items, whatever the number of threads, so that results
    /// need not depend on it. Each thread calls make_worker() once, and then worker(begin, end).
    template <class MakeWorker> void share(Index size, Index grain, MakeWorker make_worker) {
        Pieces pieces(size, grain, m_most);
        run(pieces, [&](int thread) {
            auto worker = make_worker();
            for (Pair piece{}; pieces.take(thread, piece);) {
                worker(piece[0], piece[1]);
            }
        });
    }

    /// Call body(i) for each i in [0, size).
    template <class Body> void for_each(Index size, Index grain, Body body) {
        share(size, grain, [&] {
            return [&](Index begin, Index end) {
                for (Index i = begin; i < end; ++i) {
                    body(i);
                }
            };
        });
    }

private:
    /// A thread starts on a stretch of its own, whose data then stays in its cache, and goes on to
    /// help with the others.
    class Pieces {
    public:
        Pieces(Index size, Index grain, int threads);
        int stretches() const { return count(m_stretches); }

        /// Take the next piece of a stretch, or move on to another. Returns false if none is left.
        bool take(int& stretch, Pair& piece);
        void abandon();

    private:
        struct alignas(64) Stretch {
            std::atomic<std::int64_t> next;
            std::int64_t end;
        };
        std::vector<Stretch> m_stretches;
        Index m_grain;
    };

    /// Call work(thread) on one thread for each stretch, and pass on what any of them throws.
    void run(Pieces& pieces, const std::function<void(int)>& work);
    void help(int thread, int round);
    void announce();
    template <class Condition> void await(Condition holds);

    int m_most;
    std::vector<std::thread> m_helpers;
    std::function<void(int)> m_work; ///< empty when the helpers are to leave
    std::atomic<int> m_round{0}, m_busy{0};
    std::mutex m_mutex;
    std::condition_variable m_news;
};

} // namespace localthermo
