#include "network/dual_ratio.hpp"

#include <algorithm>
#include <cmath>

#include "common/prefetch.hpp"

namespace flowbackend::network {
namespace {

// Above what the solves drop, so that a chosen pivot is still there in the entering column.
constexpr double least_rate = 4 * cancellation;
// Two routes down a long path give a weight this far apart.
constexpr double update_cancellation = 1e-11;
// From here on, a scan takes far longer than handing half of it over.
constexpr Index long_row = 512;
// A row with this many arcs repays a heap, which keeps a candidate for each so many of them.
constexpr Index least_ends_kept = 128, ends_for_a_candidate = 256, least_kept = 6;
// An update costs more for each node than a new row does.
constexpr double largest_update_share = 0.35;

// A copy of the arcs costs as much as a dozen passes over them, and a short run may need no more.
// A pass pays for a row with at least this share of the nodes.
constexpr Index passes_before_a_copy = 8;
constexpr double least_share_for_a_pass = 0.15;

constexpr auto is_later = [](const auto& one, const auto& other) {
    return one.turn > other.turn || (one.turn == other.turn && one.variable > other.variable);
};

}  // namespace

DualRatioTest::DualRatioTest(SimplexState& state)
    : arcs_(state),
      state_(state),
      bordered_rates_(state.columns.has_border() ? state.columns.variables() : 0),
      bordered_changes_(state.columns.has_border() ? state.columns.variables() : 0) {}

void DualRatioTest::price_border() {
    const Columns& columns = state_.columns;
    if (!columns.has_border()) return;
    border_can_move_ = false;
    bordered_reduced_costs_.resize(columns.variables());
    for (Index variable = 0; variable < columns.variables(); ++variable) {
        if (!columns.is_bordered(variable)) continue;
        bordered_reduced_costs_[variable] = state_.reduced_cost(variable);
        border_can_move_ |= state_.moves[variable] != 0 || state_.basis.is_basic(variable);
    }
}

DualRatioTest::Result DualRatioTest::begin(RowWeights& row, double sign, double needed,
                                           double longest_step) {
    row_ = &row;
    sign_ = sign;
    needed_ = needed;
    step_ = 0;
    if (updates_ > std::numeric_limits<Index>::max() / 2) {
        updates_ = 0;
        std::ranges::fill(changed_by_, 0);
    }
    const Index nodes = count(row.support);
    constexpr Index usual_degree = 5;
    std::int64_t ends = std::int64_t{nodes} * usual_degree;
    if (nodes < long_row) {
        ends = 0;
        for (const Index node : row.support) {
            PiecewiseArcs::Run run = arcs_.run_of(node);
            if (run.end == none) run = arcs_.copy(node);
            ends += run.end - run.start;
        }
    }
    scanned_ = std::max(nodes, static_cast<Index>(ends / usual_degree));
    const bool passes = nodes >= long_row &&
                        nodes >= least_share_for_a_pass * state_.columns.rows() &&
                        !arcs_.is_mostly_copied() && passes_++ < passes_before_a_copy;
    const bool keeps =
        ends >= least_ends_kept && needed > 0 && state_.basis.border_size() == 0 && !passes;
    kept_ = keeps ? least_kept + static_cast<Index>(ends / ends_for_a_candidate) : 0;
    if (border_can_move_) add_bordered_rates(row, sign, bordered_rates_);

    Search& search = searches_[0];
    for (bool is_thorough = passes;; is_thorough = true) {
        clear_searches(longest_step);
        if (passes) {
            pass_over_arcs();
        } else if (is_thorough) {
            scan_every_arc();
        } else {
            nodes >= long_row ? scan_long_row() : scan(row.support, false, search);
        }
        for (const Index variable : bordered_rates_.indices()) {
            consider(variable, bordered_rates_[variable], bordered_reduced_costs_[variable],
                     search);
        }
        const Result result = choose(needed);
        if (result.entering.variable != none || is_thorough || longest_step < infinity)
            return result;
    }
}

void DualRatioTest::clear_searches(double longest_step) {
    for (Search& search : searches_) {
        search.cutoff = std::min(longest_step, std::numeric_limits<double>::max());
        search.room = 2 * std::max(kept_, least_kept);
        search.candidates.clear();
        search.is_heap = false;
    }
}

DualRatioTest::Result DualRatioTest::choose(double needed) {
    Search& search = searches_[0];
    std::vector<Candidate>& heap = search.candidates;
    if (!std::exchange(search.is_heap, true)) {
        std::erase_if(heap, [&](const Candidate& one) { return one.turn > search.cutoff; });
        std::ranges::make_heap(heap, is_later);
    }
    flips_.clear();
    while (!heap.empty()) {
        std::ranges::pop_heap(heap, is_later);
        const Candidate first = heap.back();
        heap.pop_back();
        search.work += 100;
        if (is_outdated(first)) continue;
        if (first.piece != first.last_piece) {
            const Index piece = first.piece + (first.speed > 0 ? 1 : -1);
            const double gap = arcs_.piece(piece).breakpoint - arcs_.piece(first.piece).breakpoint;
            const Candidate next = candidate_for(piece, first.last_piece, first.speed,
                                                 first.tight + gap / first.speed);
            if (next.turn <= search.cutoff) {
                heap.push_back(next);
                std::ranges::push_heap(heap, is_later);
            }
        }
        const Choice choice{first.variable, rate_of(first), first.tight};
        const double mended = mends(choice.variable, choice.rate);
        if (mended == 0) continue;
        needed -= mended;
        if (needed <= 0) return {choice, 0};
        flips_.push_back(choice);
    }
    return {{none, 0, 0}, needed};
}

bool DualRatioTest::is_outdated(const Candidate& candidate) const {
    if (candidate.updates == updates_) return false;
    bool changed = false;
    state_.columns.for_entries(candidate.variable, [&](Index row, double) {
        changed |= changed_by_[row] > candidate.updates;
    });
    return changed;
}

double DualRatioTest::rate_of(const Candidate& candidate) const {
    if (candidate.piece == none) return candidate.speed;
    return sign_ * state_.columns.product(candidate.variable, row_->value.data());
}

double DualRatioTest::mends(Index variable, double rate) const {
    const auto needs = rate > 0 ? SimplexState::can_rise : SimplexState::can_fall;
    if (rate == 0 || !(state_.moves[variable] & needs)) return 0;
    const auto [value, lower, upper] = state_.range[variable];
    return rate * ((rate > 0 ? upper : lower) - value);
}

double DualRatioTest::advance_to(double step) {
    const double growth = std::max(step - step_, 0.0);
    step_ += growth;
    return growth;
}

// An updated row may list a node twice, so each weight is cleared as it is used.
void DualRatioTest::finish() {
    state_.leave_fresh_potentials();
    double* const potential = state_.potential.value.data();
    double* const weight = row_->value.data();
    const double step = sign_ * step_;
    for (const Index node : row_->support) potential[node] += step * std::exchange(weight[node], 0);
    row_->support.clear();
    bordered_rates_.drain(
        [&](Index variable, double rate) { bordered_reduced_costs_[variable] -= step_ * rate; });
}

Index DualRatioTest::largest_update() const {
    return kept_ > 0 ? static_cast<Index>(largest_update_share * scanned_) : 0;
}

void DualRatioTest::prepare_update(Index variable) {
    if (changed_by_.empty()) {
        change_ = RowWeights(state_.columns.rows());
        changed_by_.assign(state_.columns.rows() + 1, 0);
    }
    unit_.assign(1, {variable, 1});
    state_.basis.solve_transposed(unit_, change_);
}

void DualRatioTest::update(double signed_factor) {
    const double factor = sign_ * signed_factor;
    ++updates_;
    for (const Index node : change_.support) {
        double& weight = row_->value[node];
        if (weight == 0) row_->support.push_back(node);
        const double old = weight;
        weight = add_cancelling(old, factor * change_.value[node], update_cancellation);
        state_.potential.value[node] -= sign_ * step_ * (weight - old);
        changed_by_[node] = updates_;
        scanned_ += (weight != 0) - (old != 0);
        if (arcs_.run_of(node).end == none) arcs_.copy(node);
    }

    Search& search = searches_[0];
    needed_ = 0;
    std::size_t in_heap = search.candidates.size();
    scan(change_.support, true, search);
    if (border_can_move_) {
        add_bordered_rates(change_, signed_factor, bordered_changes_);
        for (const Index variable : bordered_changes_.indices()) {
            const double old = bordered_rates_[variable];
            bordered_rates_.add(variable, bordered_changes_[variable], update_cancellation);
            const double rate = bordered_rates_[variable];
            double& reduced = bordered_reduced_costs_[variable];
            reduced += step_ * (rate - old);
            consider(variable, rate, reduced - step_ * rate, search);
        }
        bordered_changes_.drain([](Index, double) {});
    }
    while (search.is_heap && in_heap < search.candidates.size()) {
        std::ranges::push_heap(std::span(search.candidates).first(++in_heap), is_later);
    }
}

// The halves share the copied arcs, so they leave the copying to this thread.
void DualRatioTest::scan_long_row() {
    const std::span<const Index> nodes = row_->support;
    const std::array halves{nodes.first(nodes.size() / 2), nodes.subspan(nodes.size() / 2)};
    state_.pool->run(2, true, [&](int half, int) { scan(halves[half], false, searches_[half]); });
    auto& [first, second] = searches_;
    first.cutoff = std::min(first.cutoff, second.cutoff);
    first.candidates.insert(first.candidates.end(), second.candidates.begin(),
                            second.candidates.end());
    for (Search& search : searches_) {
        for (const Index node : search.uncopied) arcs_.copy(node);
        scan(search.uncopied, false, first);
        search.uncopied.clear();
    }
}

// The scan waits for memory. So the nodes' data is fetched first, in a loop whose reads overlap,
// and each node's arcs are asked for some nodes ahead of their turn. The test in the inner loop
// rarely holds, and needs nothing but the two ends' potentials.
void DualRatioTest::scan(std::span<const Index> nodes, bool is_update, Search& search) const {
    constexpr std::size_t ahead = 12;
    const double* const weight = row_->value.data();
    const double* const potential = state_.potential.value.data();
    PiecewiseArcs::End* const ends = arcs_.ends();
    const double sign = sign_, step = step_;
    const double noise = is_update ? update_cancellation : least_rate;
    std::vector<Visit>& visits = search.visits;
    if (visits.size() < nodes.size() + ahead) visits.resize(2 * nodes.size() + ahead);
    std::int64_t scanned_ends = 0;
    for (std::size_t k = 0; k < nodes.size(); ++k) {
        visits[k] = {weight[nodes[k]], potential[nodes[k]], arcs_.run_of(nodes[k])};
        scanned_ends += visits[k].run.end - visits[k].run.start;
    }
    search.work += 25.0 * count(nodes) + 5.0 * static_cast<double>(scanned_ends);
    for (std::size_t k = 0; k < nodes.size(); ++k) {
        for (const Index line : {0, 2, 4}) prefetch(ends + visits[k + ahead].run.start + line);
        const auto [own_weight, own_potential, run] = visits[k];
        if (run.end == none) search.uncopied.push_back(nodes[k]);
        if (own_weight == 0 && !is_update) continue;
        const double least_speed = noise * std::abs(own_weight);
        for (Index place = run.start; place < run.end; ++place) {
            PiecewiseArcs::End& end = ends[place];
            const double speed = sign * (own_weight + end.ratio * weight[end.other]);
            const double start = own_potential + end.ratio * potential[end.other];
            const double now = start + step * speed, last = start + search.cutoff * speed;
            const double inside =
                std::min(std::min(now, last) - end.low, end.high - std::max(now, last));
            if (std::max(inside, least_speed - std::abs(speed)) < 0) [[unlikely]] {
                scan_end(nodes[k], end, speed, now, is_update, search);
            }
        }
    }
}

// Where both ends of an arc are scanned, the one with the lower number offers it.
void DualRatioTest::scan_end(Index node, PiecewiseArcs::End& end, double speed, double tension,
                             bool is_update, Search& search) const {
    if (end.other < node &&
        (is_update ? changed_by_[end.other] == updates_ : row_->value[end.other] != 0)) {
        return;
    }
    search.work += 60;
    const auto [start, after] = arcs_.pieces_at(end, tension);
    const auto offer = [&](Index piece, Index last_piece) {
        const double distance = (arcs_.piece(piece).breakpoint - tension) / speed;
        add(candidate_for(piece, last_piece, speed, step_ + std::max(distance, 0.0)), search);
    };
    for (Index piece = start; piece < after; ++piece) {
        const PiecewiseArcs::Piece& tied = arcs_.piece(piece);
        const bool rises = (speed > 0) == (tied.entry > 0);
        if (state_.moves[tied.variable] & (rises ? SimplexState::can_rise : SimplexState::can_fall))
            offer(piece, piece);
    }
    const Index first = end.first_piece, stop = (&end)[1].first_piece;
    if (speed > 0 && after < stop) offer(after, stop - 1);
    if (speed < 0 && start > first) offer(start - 1, first);
}

// A proof of infeasibility must not rest on the signs of the reduced costs.
void DualRatioTest::scan_every_arc() {
    const Columns& columns = state_.columns;
    const double* const weight = row_->value.data();
    for (const Index node : row_->support) {
        if (weight[node] == 0) continue;
        searches_[0].work += 10.0 * count(columns.plain_arcs().at(node));
        for (const Index variable : columns.plain_arcs().at(node)) {
            const Arc& arc = columns.arc(variable);
            const Index other = arc.node[1 - arc.end_at(node)];
            const double own = weight[node] * arc.coefficient[arc.end_at(node)];
            const double rate = columns.product(variable, weight);
            const bool seen_twice = weight[other] != 0 && other < node;
            if (seen_twice || std::abs(rate) <= least_rate * std::abs(own)) continue;
            consider(variable, sign_ * rate, state_.reduced_cost(variable), searches_[0]);
        }
    }
}

// In the order in which they are stored, so that the pass waits for no memory.
void DualRatioTest::pass_over_arcs() {
    const Columns& columns = state_.columns;
    const double* const weight = row_->value.data();
    Search& search = searches_[0];
    search.work += 2.0 * columns.variables();
    for (Index variable = 0; variable < columns.variables(); ++variable) {
        const auto& [node, coefficient] = columns.arc(variable);
        const double own = weight[node[0]] * coefficient[0];
        const double rate = own + weight[node[1]] * coefficient[1];
        if (std::abs(rate) <= least_rate * std::abs(own) || columns.is_bordered(variable)) continue;
        consider(variable, sign_ * rate, state_.reduced_cost(variable), search);
    }
}

void DualRatioTest::add_bordered_rates(const RowWeights& weights, double factor,
                                       Accumulator& rates) {
    const Matrix& rows = state_.columns.bordered_rows();
    for (const Index node : weights.support) {
        const double weight = factor * weights.value[node];
        searches_[0].work += 2 + 5.0 * rows.length(node);
        for (Index entry = rows.start[node]; entry < rows.start[node + 1]; ++entry) {
            rates.add(rows.index[entry], weight * rows.value[entry], least_rate);
        }
    }
}

void DualRatioTest::consider(Index variable, double rate, double reduced, Search& search) const {
    search.work += 15;
    const auto needs = rate > 0 ? SimplexState::can_rise : SimplexState::can_fall;
    if (rate == 0 || !(state_.moves[variable] & needs)) return;
    const double tight = step_ + std::max(reduced / rate, 0.0);
    const double turn = tight + state_.tolerances.dual / 2 / std::abs(rate);
    add({turn, tight, rate, variable, updates_, none, none}, search);
}

inline DualRatioTest::Candidate DualRatioTest::candidate_for(Index piece, Index last_piece,
                                                             double speed, double tight) const {
    const PiecewiseArcs::Piece& own = arcs_.piece(piece);
    const double turn = tight + state_.tolerances.dual / 2 / std::abs(speed * own.entry);
    return {turn, tight, speed, own.variable, updates_, piece, last_piece};
}

inline void DualRatioTest::add(const Candidate& candidate, Search& search) const {
    if (!(candidate.turn <= search.cutoff)) return;
    search.candidates.push_back(candidate);
    if (kept_ == 0) {
        const double mended = mends(candidate.variable, rate_of(candidate));
        if (mended > 0 && mended >= needed_) search.cutoff = candidate.turn;
    }
    if (search.candidates.size() >= search.room) drop_later_half(search);
}

// Unless the earlier half is too little for the first pivot. Twice that leaves room for rounding.
void DualRatioTest::drop_later_half(Search& search) const {
    std::vector<Candidate>& candidates = search.candidates;
    search.is_heap = false;
    const auto middle = candidates.begin() + count(candidates) / 2;
    std::ranges::nth_element(candidates, middle, {}, &Candidate::turn);
    double left = 2 * needed_;
    for (auto each = candidates.begin(); each <= middle && left > 0; ++each) {
        left -= mends(each->variable, rate_of(*each));
    }
    if (left <= 0) search.cutoff = std::min(search.cutoff, middle->turn);
    std::erase_if(candidates, [&](const Candidate& one) { return one.turn > search.cutoff; });
    if (candidates.size() > search.room / 4 * 3) search.room = 2 * candidates.size();
}

}  // namespace flowbackend::network
