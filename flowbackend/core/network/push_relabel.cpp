#include "network/push_relabel.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "common/prefetch.hpp"

namespace flowbackend::network {
namespace {

// A node that has risen this many ε is in a pocket with a distant exit. Climbing out could use up
// all the work between two updates, so it waits for the next, which lifts all pockets at once.
constexpr double most_rise = 16;
constexpr std::int64_t most_updates = 1000;
// Pushing over the best arc, not the first admissible one, leaves the simplex a half to a third of
// the pivots. A node with more arcs than this cannot afford to look at them all for each push.
constexpr Index most_arcs_compared = 24;
constexpr Index most_looks = 24;
// An arc is all but unlimited with room for this share of all flow. Raising the far ends of such
// arcs may take so many passes.
constexpr double wide_share = 0.25;
constexpr std::int64_t most_raising_passes = 8;
// Fitted to times: the work of reading a residual.
constexpr double scan_work = 50;

}  // namespace

PushRelabel::PushRelabel(Index nodes, Limits& limits)
    : potential(nodes),
      excess(nodes),
      limits_(limits),
      nodes_(nodes),
      ceiling_(nodes),
      current_(nodes),
      queued_(nodes) {}

double PushRelabel::work() const { return scan_work * static_cast<double>(scanned_ + passed_); }

// Fills the residuals whose reduced cost is wrong by more than ε. To fill one that is all but
// unlimited would flood the network, so there the far end is first raised, while work allows.
inline void PushRelabel::saturate() {
    const double wide = wide_share * reach_;
    wave_.resize(nodes_);
    std::iota(wave_.begin(), wave_.end(), 0);
    std::ranges::fill(queued_, true);
    for (const std::int64_t most = passed_ + most_raising_passes * count(residuals); !wave_.empty();
         wave_.swap(next_wave_)) {
        next_wave_.clear();
        for (const Index node : wave_) {
            queued_[node] = false;
            if (passed_ > most) continue;
            passed_ += start[node + 1] - start[node];
            for (Index at = start[node]; at < start[node + 1]; ++at) {
                const Residual& arc = residuals[at];
                const double least = potential[node] - arc.toll;
                if (potential[arc.to] >= least - epsilon_ || arc.room <= wide) continue;
                potential[arc.to] = least;
                if (!std::exchange(queued_[arc.to], true)) next_wave_.push_back(arc.to);
            }
        }
    }
    next_wave_.clear();
    for (Index node = 0; node < nodes_; ++node) {
        for (Index arc = start[node]; arc < start[node + 1]; ++arc) {
            if (level(arc) < potential[node] - epsilon_) push(node, arc, residuals[arc].room);
        }
    }
}

inline bool PushRelabel::is_active(Index node) const { return excess[node] > negligible_; }

inline void PushRelabel::activate(Index node) {
    if (queued_[node] || !is_active(node)) return;
    queued_[node] = true;
    next_wave_.push_back(node);
}

// A large wave goes in the order of memory.
inline void PushRelabel::begin_wave() {
    wave_.swap(next_wave_);
    next_wave_.clear();
    if (count(wave_) < nodes_ / 64) return;
    wave_.push_back(none);
    for (Index node = 0, place = 0; node < nodes_; ++node) {
        wave_[place] = node;
        place += queued_[node];
    }
    wave_.pop_back();
}

// Moves every excess to a deficit, wave by wave.
inline bool PushRelabel::discharge_all(double most_work) {
    for (Index node = 0; node < nodes_; ++node) activate(node);
    // An update pays once the relabelling has scanned each arc a few times.
    const std::int64_t period = 2 * std::int64_t{count(residuals)} + 1;
    for (std::int64_t next_update = scanned_; !next_wave_.empty();) {
        begin_wave();
        const std::int64_t scanned_before = scanned_;
        for (const Index node : wave_) {
            while (is_active(node)) {
                if (scanned_ >= next_update) {
                    if (updates_ > most_updates || work() > most_work || limits_.expired() ||
                        !update_potentials())
                        return false;
                    next_update = scanned_ + period;
                }
                if (potential[node] > ceiling_[node]) break;
                if (!advance(node)) return false;
                // A small excess can go round a wide admissible cycle with no relabelling.
                ++scanned_;
            }
            queued_[node] = false;
            activate(node);
        }
        // Each wave also looks at the waiting nodes.
        scanned_ = scanned_ == scanned_before ? next_update : scanned_ + count(wave_);
    }
    return true;
}

// Looks a few arcs ahead before it pushes, since most lone pushes would only come back.
inline bool PushRelabel::advance(Index source) {
    std::array<Index, 4> path{};
    std::array<Index, 5> visited{source};
    Index length = 0;
    // In a pocket with no exit the nodes would raise each other for ever, so looks are counted.
    for (Index tip = source, looks = 0;
         length < count(path) && excess[tip] >= 0 && looks < most_looks; ++looks) {
        const double back = length == 0
                                ? infinity
                                : potential[visited[length - 1]] - residuals[path[length - 1]].toll;
        const Index arc = admissible_arc(tip, back);
        if (arc != none) {
            path[length++] = arc;
            tip = visited[length] = residuals[arc].to;
            if (std::find(visited.begin(), visited.begin() + length, tip) !=
                visited.begin() + length)
                break;
        } else if (length > 0) {
            tip = visited[--length];
        } else {
            return potential[source] < infinity;
        }
    }
    for (Index step = 0; step < length; ++step) {
        const double amount = std::min(residuals[path[step]].room, excess[visited[step]]);
        if (amount <= 0) continue;
        push(visited[step], path[step], amount);
        if (step > 0) activate(visited[step]);
    }
    activate(visited[length]);
    return true;
}

inline void PushRelabel::push(Index node, Index at, double amount) {
    Residual &arc = residuals[at], &back = residuals[arc.reverse];
    excess[node] -= amount;
    excess[arc.to] += amount;
    arc.room -= amount;
    back.room += amount;
    back.toll = arc.back_toll = -arc.toll;
    back.back_toll = arc.toll = arc.room > 0 ? arc.toll : Residual::closed;
}

// The residual is admissible if its node's potential is above this.
inline double PushRelabel::level(Index arc) const {
    return residuals[arc].toll + potential[residuals[arc].to];
}

// Raises the node if no arc is admissible, and then may return `none`. `lowest` is the level of
// the way back, which the coming push will open.
inline Index PushRelabel::admissible_arc(Index node, double lowest) {
    const double own = potential[node];
    if (start[node + 1] - start[node] <= most_arcs_compared) {
        Index best = none;
        double least = infinity;
        for (Index arc = start[node]; arc < start[node + 1]; ++arc) {
            const double offered = level(arc);
            best = offered < least ? arc : best;
            least = std::min(least, offered);
        }
        if (least < own) return best;
        potential[node] = std::max(std::min(least, lowest), own) + epsilon_;
        scanned_ += start[node + 1] - start[node];
        return least < lowest && least < potential[node] ? best : none;
    }
    for (Index arc = current_[node]; arc < start[node + 1]; ++arc) {
        const double offered = level(arc);
        if (offered < own) return current_[node] = arc;
        lowest = std::min(lowest, offered);
    }
    for (Index arc = start[node]; arc < current_[node]; ++arc) {
        lowest = std::min(lowest, level(arc));
    }
    potential[node] = std::max(lowest, own) + epsilon_;
    current_[node] = start[node];
    scanned_ += start[node + 1] - start[node];
    return none;
}

// Raises each node by its distance to a deficit, in steps of ε, until every excess has a way.
inline bool PushRelabel::update_potentials() {
    ++updates_;
    const Index unreached = std::numeric_limits<Index>::max();
    const Index horizon = 4 * nodes_ + 64;
    rank_.assign(nodes_, unreached);
    buckets_.resize(horizon + 1, none);
    entries_.clear();
    Index waiting = 0, highest = 0;
    const auto file = [&](Index node, Index rank) {
        rank_[node] = rank;
        entries_.push_back({node, buckets_[rank]});
        buckets_[rank] = count(entries_) - 1;
        highest = std::max(highest, rank);
        prefetch(residuals.data() + start[node]);
    };
    for (Index node = 0; node < nodes_; ++node) {
        if (excess[node] < 0) file(node, 0);
        waiting += is_active(node);
    }
    const double steps_per_cost = 1 / epsilon_;
    Index rank = 0;
    while (waiting > 0 && rank <= highest) {
        if (buckets_[rank] == none) {
            ++rank;
            continue;
        }
        const auto [node, next] = entries_[buckets_[rank]];
        buckets_[rank] = next;
        if (rank_[node] != rank) continue;
        waiting -= is_active(node);
        passed_ += start[node + 1] - start[node];
        for (Index arc = start[node]; arc < start[node + 1]; ++arc) {
            const Index other = residuals[arc].to;
            const double reduced = residuals[arc].back_toll + potential[node] - potential[other];
            const double offered = rank + std::max(reduced * steps_per_cost + 1, 0.0);
            if (offered >= rank_[other]) continue;
            const auto capped = static_cast<Index>(std::min<double>(offered, horizon));
            if (capped < rank_[other]) file(other, capped);
        }
    }
    std::fill(buckets_.begin(), buckets_.begin() + highest + 1, none);
    for (Index node = 0; node < nodes_; ++node) {
        potential[node] += epsilon_ * std::min(rank_[node], rank);
        ceiling_[node] = potential[node] + most_rise * epsilon_;
        current_[node] = start[node];
    }
    return waiting == 0;
}

bool PushRelabel::refine(double epsilon, double reach, double most_work) {
    epsilon_ = epsilon;
    reach_ = reach;
    negligible_ = 1e-12 * reach;
    passed_ += count(residuals);  // For building them.
    saturate();
    return discharge_all(most_work);
}

}  // namespace flowbackend::network
