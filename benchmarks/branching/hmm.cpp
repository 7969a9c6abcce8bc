#include <numeric>

#include "filter.h"

static int choose(const std::vector<double> &sums) {
  double u = uniform() * sums.back();
  int k = 0;
  while (sums[k] < u) k++;
  return k;
}

int main(int, char **argv) {
  auto initial = input<std::vector<double>>();
  auto transition = input<Rows<double>>();
  auto means = input<std::vector<double>>(), ys = input<std::vector<double>>();
  std::partial_sum(initial.begin(), initial.end(), initial.begin());
  for (auto &row : transition) std::partial_sum(row.begin(), row.end(), row.begin());
  filter(argv, ys.size(), [&] { return choose(initial); }, [&](int &state, int t) {
    state = choose(transition[state]);
    return gaussian(ys[t], means[state], 1);
  });
}
