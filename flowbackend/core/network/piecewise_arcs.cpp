#include "network/piecewise_arcs.hpp"

#include <algorithm>
#include <cmath>

#include "common/large_vector.hpp"
#include "common/prefetch.hpp"

namespace flowbackend::network {

PiecewiseArcs::PiecewiseArcs(const SimplexState& state)
    : state_(state), runs_(state.columns.rows()), spare_(state.columns.plain_arcs().size() / 2) {
    const auto size = static_cast<std::size_t>(state.columns.plain_arcs().size());
    ends_ = std::make_unique_for_overwrite<End[]>(size + spare_ + padding + 2);
    pieces_ = std::make_unique_for_overwrite<Piece[]>(size + spare_);
    prefer_huge_pages(ends_.get(), size * sizeof(End));
    prefer_huge_pages(pieces_.get(), size * sizeof(Piece));
}

void PiecewiseArcs::clear() {
    std::ranges::fill(runs_, Run{});
    cursor_.end = cursor_.piece = 0;
    copied_ = 0;
    spare_ = state_.columns.plain_arcs().size() / 2;
}

bool PiecewiseArcs::release(Index variable) {
    for (const Index node : state_.columns.arc(variable).node) {
        if (node == state_.columns.outside() || runs_[node].end == none) continue;
        spare_ -= ends_[runs_[node].end].first_piece - ends_[runs_[node].start].first_piece;
        runs_[node] = {};
    }
    return spare_ >= 0;
}

// The second half begins where the first would end if no arc were parallel.
void PiecewiseArcs::copy_all() {
    constexpr Index worth_a_thread = 20'000;
    if (is_mostly_copied()) return;
    const Incidence& arcs = state_.columns.plain_arcs();
    const Index rows = state_.columns.rows(), middle = rows / 2;
    copied_ = rows;
    const auto before_middle = static_cast<Index>(arcs.at(middle).data() - arcs.at(0).data());
    Cursor first;
    cursor_.end = before_middle + 1;
    cursor_.piece = before_middle;
    state_.pool->run(2, arcs.size() >= worth_a_thread, [&](int half, int) {
        for (Index node = half * middle; node < (half ? rows : middle); ++node) {
            for (const Index soon : arcs.at(std::min(node + 2, rows - 1))) {
                prefetch(&state_.columns.arc(soon));
                prefetch(&state_.cost[soon]);
            }
            copy(node, half ? cursor_ : first);
        }
    });
}

PiecewiseArcs::Run PiecewiseArcs::copy(Index node, Cursor& cursor) {
    const std::span<const Index> arcs = state_.columns.plain_arcs().at(node);
    for (const Index variable : arcs) {
        prefetch(&state_.columns.arc(variable));
        prefetch(&state_.cost[variable]);
    }
    if (cursor.end_to.empty()) cursor.end_to.resize(state_.columns.rows() + 1);
    if (cursor.placed.size() < arcs.size()) cursor.placed.resize(arcs.size());

    // Until the pieces are laid out, each end's `first_piece` counts them.
    const Index start = cursor.end;
    Index stop = start, copied = 0;
    for (const Index variable : arcs) {
        const SimplexState::Range& range = state_.range[variable];
        if (state_.moves[variable] == SimplexState::stays && range.lower == range.upper) continue;
        const Arc& arc = state_.columns.arc(variable);
        const int side = arc.end_at(node);
        const Index other = arc.node[1 - side];
        const double here = arc.coefficient[side], inverse = 1 / here;
        const double ratio = arc.coefficient[1 - side] / here;
        Index& place = cursor.end_to[other];
        if (place < start || place >= stop || ends_[place].other != other ||
            ends_[place].ratio != ratio) {
            place = stop++;
            ends_[place] = {other, 0, ratio, 0, 0};
        }
        ++ends_[place].first_piece;
        const auto entry =
            static_cast<float>(std::copysign(std::clamp(std::abs(here), 1e-30, 1e30), here));
        cursor.placed[copied++] = {place, {state_.cost[variable] * inverse, variable, entry}};
    }
    for (Index place = start; place < stop; ++place) {
        ends_[place].first_piece = cursor.piece += ends_[place].first_piece;
    }
    ends_[stop].first_piece = cursor.piece;
    while (copied > 0) {
        const auto& [place, piece] = cursor.placed[--copied];
        pieces_[--ends_[place].first_piece] = piece;
    }
    for (Index place = start; place < stop; ++place) order_pieces(ends_[place]);
    cursor.end = stop;
    return runs_[node] = {start, stop};
}

// The pieces below the tension are those that could give way if it fell.
void PiecewiseArcs::order_pieces(End& end) const {
    const Index first = end.first_piece, stop = (&end)[1].first_piece;
    if (stop - first > 1) {
        std::sort(&pieces_[first], pieces_.get() + stop, [](const Piece& one, const Piece& other) {
            return std::pair(one.breakpoint, one.variable) <
                   std::pair(other.breakpoint, other.variable);
        });
    }
    Index after = first;
    for (Index place = first; place < stop; ++place) {
        const Piece& piece = pieces_[place];
        after += state_.moves[piece.variable] >> (piece.entry > 0) & 1;
    }
    const double nearest = pieces_[std::min(after, stop - 1)].breakpoint;
    set_range(end, after, doubt(nearest));
}

}  // namespace flowbackend::network
