// The arcs at each node, with parallel ones joined into one piecewise-linear arc.
//
// Seen from a node, an arc's column is a multiple of (1, ratio). Its reduced cost is zero where the
// tension, own potential + ratio × other potential, equals its breakpoint: its cost over that
// multiple. Arcs with the same other end and ratio share their tension, so one comparison with the
// two breakpoints around it stands for them all. All arcs with one end are parallel.
//
// A short run copies a node's arcs when it first scans them, and so copies few.
#pragma once

#include <memory>
#include <vector>

#include "network/state.hpp"

namespace flowbackend::network {

class PiecewiseArcs {
  public:
    struct Piece {
        double breakpoint;
        Index variable;
        // The arc's entry at this node, roughly.
        float entry;
    };
    struct End {
        Index other, first_piece;
        double ratio;
        // No breakpoint lies in or near this range, which held the tension when last looked at.
        double low, high;
    };
    struct Run {
        Index start = 0, end = none;
    };
    // Beyond the last end, there is room to prefetch so many.
    static constexpr Index padding = 8;

    // It keeps the working costs and which variables are fixed, so it is cleared when those change.
    explicit PiecewiseArcs(const SimplexState& state);
    void clear();
    // For an arc that was fixed and no longer is. False if there is no room to copy its ends again.
    bool release(Index variable);

    // Its end is `none` until the node is copied.
    Run run_of(Index node) const { return runs_[node]; }
    Run copy(Index node) {
        ++copied_;
        return copy(node, cursor_);
    }
    bool is_mostly_copied() const { return copied_ > count(runs_) / 2; }
    // For a run that will scan most nodes.
    void copy_all();
    End* ends() const { return ends_.get(); }
    // An end's pieces are in order, and stop where those of the next end begin.
    const Piece& piece(Index place) const { return pieces_[place]; }

    // The pieces whose breakpoints are too near the tension to tell on which side they lie. It also
    // moves the end's range there.
    Run pieces_at(End& end, double tension) const {
        const Index first = end.first_piece, stop = (&end)[1].first_piece;
        const double near = doubt(tension);
        const Piece* const pieces = pieces_.get();
        Index start = first;
        for (Index stride = 8; stride > 0; stride /= 8) {
            while (start + stride <= stop && pieces[start + stride - 1].breakpoint < tension - near)
                start += stride;
        }
        Index after = start;
        while (after < stop && pieces[after].breakpoint <= tension + near) ++after;
        set_range(end, after, near);
        return {start, after};
    }

  private:
    struct alignas(64) Cursor {
        Index end = 0, piece = 0;
        // For each node, the end that last led to it.
        std::vector<Index> end_to;
        std::vector<std::pair<Index, Piece>> placed;
    };

    Run copy(Index node, Cursor& cursor);
    void order_pieces(End& end) const;
    // Rounding and the tolerance may leave a reduced cost wrong by this much.
    double doubt(double tension) const {
        return 100 * state_.tolerances.dual + 1e-12 * std::abs(tension);
    }
    // Just below the piece `after`. It is finite, so that its distance to infinity is a number.
    void set_range(End& end, Index after, double near) const {
        constexpr double far = std::numeric_limits<double>::max();
        end.low = after > end.first_piece ? pieces_[after - 1].breakpoint + near : -far;
        end.high = after < (&end)[1].first_piece ? pieces_[after].breakpoint - near : far;
    }

    const SimplexState& state_;
    std::vector<Run> runs_;
    std::unique_ptr<End[]> ends_;
    std::unique_ptr<Piece[]> pieces_;
    // Room for nodes that are copied more than once.
    std::int64_t spare_, copied_ = 0;
    Cursor cursor_;
};

}  // namespace flowbackend::network
