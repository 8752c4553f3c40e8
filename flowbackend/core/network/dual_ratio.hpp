// The dual ratio test with bound flipping, over the arcs that meet a row of the inverse.
//
// As the potentials move along the row, reduced costs pass through zero one after another. An arc
// whose whole range cannot mend the leaving variable flips to its other bound; the first that can
// mend what is left enters. An arc's turn comes when its reduced cost is wrong by the tolerance,
// which favours large pivots among near ties.
//
// A pivot on a large subtree tends to pass the violation on to an arc whose subtree is nearly the
// same. So a long row keeps its earliest candidates in a heap, and can be updated: only the nodes
// whose weights change are scanned again, as in Dijkstra's algorithm and in the block pivot of
// Armstrong and Jin. Until `finish`, the potentials are those in the state plus step times row.
#pragma once

#include <array>
#include <vector>

#include "network/piecewise_arcs.hpp"
#include "network/state.hpp"

namespace flowbackend::network {

class DualRatioTest {
  public:
    // `rate` is how fast the variable's rise mends the violation, and `step` zeroes its reduced
    // cost.
    struct Choice {
        Index variable;
        double rate, step;
    };
    struct Result {
        // Its variable is `none` if nothing can enter; `shortfall` is then what the flips leave.
        Choice entering;
        double shortfall;
    };

    // It keeps the working costs and which variables are fixed, until `forget_arcs`.
    explicit DualRatioTest(SimplexState& state);
    // Before the first pivot from new potentials.
    void price_border();
    void forget_arcs() {
        arcs_.clear();
        passes_ = 0;
    }
    void copy_all_arcs() { arcs_.copy_all(); }
    bool release(Index variable) { return arcs_.release(variable); }

    // For a new row. `sign` is +1 to bring the leaving variable down by `needed`, and -1 to bring
    // it up. An arc whose turn comes after `longest_step` is no candidate.
    Result begin(RowWeights& row, double sign, double needed, double longest_step = infinity);
    // After an update. No entering variable only means that the heap has run out.
    Result choose(double needed);
    const std::vector<Choice>& flips() const { return flips_; }
    // The step never shrinks. Returns by how much it grew.
    double advance_to(double step);
    // Moves the potentials, and clears the row.
    void finish();

    // Nodes that change, beyond which a new row is the cheaper. Zero if no candidates were kept.
    Index largest_update() const;
    // Holds the row of a basic variable, before the basis changes. Then `update` adds a multiple
    // of it to the row times the sign that `begin` was given.
    void prepare_update(Index variable);
    void update(double signed_factor);
    // Since the last call. The weights are fitted to times.
    double take_work() {
        return std::exchange(searches_[0].work, 0) + std::exchange(searches_[1].work, 0);
    }

  private:
    struct Candidate {
        // The steps at which its reduced cost is wrong by the tolerance, and zero.
        double turn, tight;
        // How fast the tension rises with the step.
        double speed;
        Index variable;
        // How often rows had been updated when this was found.
        Index updates;
        // Its piece, and the last that follows it in its arc. They are equal if none does.
        Index piece, last_piece;
    };
    struct Visit {
        double weight, potential;
        PiecewiseArcs::Run run;
    };
    // What one half of a row finds, on cache lines that the other half does not write.
    struct alignas(64) Search {
        std::vector<Candidate> candidates;
        // No later turn matters.
        double cutoff = infinity;
        double work = 0;
        // With this many candidates, the later half is dropped.
        std::size_t room = 0;
        bool is_heap = false;
        std::vector<Visit> visits;
        std::vector<Index> uncopied;
    };

    void clear_searches(double longest_step);
    void scan_long_row();
    void scan(std::span<const Index> nodes, bool is_update, Search& search) const;
    void scan_end(Index node, PiecewiseArcs::End& end, double speed, double tension, bool is_update,
                  Search& search) const;
    void scan_every_arc();
    void pass_over_arcs();
    void add_bordered_rates(const RowWeights& weights, double factor, Accumulator& rates);
    void consider(Index variable, double rate, double reduced, Search& search) const;
    Candidate candidate_for(Index piece, Index last_piece, double speed, double tight) const;
    void add(const Candidate& candidate, Search& search) const;
    void drop_later_half(Search& search) const;
    bool is_outdated(const Candidate& candidate) const;
    double rate_of(const Candidate& candidate) const;
    double mends(Index variable, double rate) const;

    std::array<Search, 2> searches_;
    PiecewiseArcs arcs_;
    SimplexState& state_;
    // The side columns' reduced costs are too dear to compute for each pivot, so they are kept.
    Accumulator bordered_rates_, bordered_changes_;
    std::vector<double> bordered_reduced_costs_;
    bool border_can_move_ = false;

    RowWeights* row_ = nullptr;
    double sign_ = 1, step_ = 0, needed_ = 0;
    std::vector<Choice> flips_;
    Index kept_ = 0, scanned_ = 0;
    // The long rows since the arcs were last forgotten, while most were not yet copied.
    std::int64_t passes_ = 0;

    RowWeights change_{0};
    Terms unit_;
    // Of all rows so far, and for each node the last that changed its weight.
    Index updates_ = 0;
    std::vector<Index> changed_by_;
};

}  // namespace flowbackend::network
