// The state's log likelihood and log prior, for the reports.
//
// They are summed over the segments in a fixed binary tree, so that equal states give equal bits.
// Node k holds the sum of nodes 2k and 2k + 1, and the leaves start at a power of two. A chain that
// keeps its states often mends the paths above the segments that change; another sums all anew.
#include "mcmc/trace/workspace.h"

// To mend a path takes about as long as to sum this many segments anew.
enum { SEGMENTS_PER_PATH = 3 };

static inline void fill_leaf(Workspace *w, int64_t index) {
  const Segment *segment = segment_at(w, index);
  Totals *leaf = ITEMS(Totals, w->totals) + w->first_leaf + index;
  *leaf = (Totals){whole_weight(segment->weight), segment->prior};
}

static inline void fill_node(Totals *nodes, int64_t k) {
  nodes[k].likelihood = nodes[2 * k].likelihood + nodes[2 * k + 1].likelihood;
  nodes[k].prior = nodes[2 * k].prior + nodes[2 * k + 1].prior;
}

void open_totals(Workspace *w) {
  for (w->first_leaf = 1; w->first_leaf < w->length;) w->first_leaf *= 2;
  int64_t words = 2 * w->first_leaf * (int64_t)(sizeof(Totals) / sizeof(Word));
  w->totals.count = 0;
  Word *nodes = extend(w, &w->totals, words);
  for (int64_t i = 0; nodes && i < words; i++) nodes[i] = 0;
  w->totals_are_stale = true;
  int64_t period = w->request.log_moves ? 1 : w->request.thin;
  w->mends_totals = w->length / SEGMENTS_PER_PATH >= period;
}

// The segments are in order, so a path is left where the next one joins it.
void mend_totals(Workspace *w) {
  const Rerun *reruns = ITEMS(Rerun, w->proposal.reruns);
  int64_t count = COUNT(Rerun, w->proposal.reruns), first = w->first_leaf;
  for (int64_t i = 0; i < count; i++) {
    fill_leaf(w, reruns[i].index);
    int64_t next = i + 1 < count ? first + reruns[i + 1].index : 0;
    for (int64_t k = first + reruns[i].index; (k >>= 1) != (next >>= 1);)
      fill_node(ITEMS(Totals, w->totals), k);
  }
}

Totals totals_of(Workspace *w) {
  Totals *nodes = ITEMS(Totals, w->totals);
  if (w->totals_are_stale) {
    for (int64_t i = 0; i < w->length; i++) fill_leaf(w, i);
    for (int64_t k = w->first_leaf; --k;) fill_node(nodes, k);
    w->totals_are_stale = false;
  }
  return (Totals){nodes[1].likelihood + w->log_z, nodes[1].prior};
}
