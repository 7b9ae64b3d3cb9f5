#include "core/base/Team.h"

#include <exception>
#include <system_error>

namespace localthermo {

Team::Pieces::Pieces(Index size, Index grain, int threads) : m_grain(grain) {
    const std::int64_t pieces = (std::int64_t(size) + grain - 1) / grain;
    m_stretches = std::vector<Stretch>(std::clamp<std::int64_t>(pieces, 1, threads));
    for (int k = 0; k < stretches(); ++k) {
        m_stretches[k].next = pieces * k / stretches() * grain;
        m_stretches[k].end = std::min<std::int64_t>(pieces * (k + 1) / stretches() * grain, size);
    }
}

bool Team::Pieces::take(int& stretch, Pair& piece) {
    for (int tried = 0; tried < stretches(); ++tried, stretch = (stretch + 1) % stretches()) {
        auto& [next, end] = m_stretches[stretch];
        if (const std::int64_t begin = next.fetch_add(m_grain); begin < end) {
            piece = {Index(begin), Index(std::min(begin + m_grain, end))};
            return true;
        }
    }
    return false;
}

void Team::Pieces::abandon() {
    for (auto& [next, end] : m_stretches) {
        next = end;
    }
}

/// Most waits are shorter than it takes to wake a thread, so look for a while before sleeping.
template <class Condition> void Team::await(Condition holds) {
    for (int look = 0; look < 1000; ++look) {
        if (holds()) {
            return;
        }
        std::this_thread::yield();
    }
    std::unique_lock<std::mutex> lock(m_mutex);
    m_news.wait(lock, holds);
}

void Team::announce() {
    const std::lock_guard<std::mutex> lock(m_mutex);
    m_news.notify_all();
}

void Team::help(int thread, int round) {
    for (;; ++round) {
        await([&] { return m_round == round; });
        if (!m_work) {
            return;
        }
        m_work(thread);
        if (--m_busy == 0) {
            announce();
        }
    }
}

void Team::run(Pieces& pieces, const std::function<void(int)>& work) {
    if (pieces.stretches() == 1) {
        return work(0);
    }
    try {
        while (count(m_helpers) + 1 < pieces.stretches()) {
            m_helpers.emplace_back(&Team::help, this, count(m_helpers) + 1, m_round + 1);
        }
    } catch (const std::system_error&) { // NOLINT(bugprone-empty-catch)
        // The threads that did start take over the others' stretches.
    }
    std::exception_ptr failure;
    m_work = [&](int thread) {
        try {
            if (thread < pieces.stretches()) {
                work(thread);
            }
        } catch (...) {
            pieces.abandon();
            const std::lock_guard<std::mutex> lock(m_mutex);
            failure = std::current_exception();
        }
    };
    m_busy = count(m_helpers);
    ++m_round;
    announce();
    m_work(0);
    await([&] { return m_busy == 0; });
    if (failure) {
        std::rethrow_exception(failure);
    }
}

Team::~Team() {
    m_work = nullptr;
    ++m_round;
    announce();
    for (std::thread& helper : m_helpers) {
        helper.join();
    }
}

} // namespace localthermo
