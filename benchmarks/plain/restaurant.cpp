#include "filter.h"

constexpr double CONCENTRATION = 2, PRIOR_VARIANCE = 25;
struct Table { int count; double sum; };
using Room = std::vector<Table>;

int main(int, char **argv) {
  auto ys = input<std::vector<double>>();
  filter(argv, ys.size(), [] { return Room{}; }, [&](Room &room, int t) {
    double u = uniform() * (t + CONCENTRATION);
    size_t at = 0;
    while (at < room.size() && (u -= room[at].count) >= 0) at++;
    if (at == room.size()) room.push_back({0, 0});
    Table &table = room[at];
    double variance = 1 / (table.count + 1 / PRIOR_VARIANCE), mean = variance * table.sum;
    table.count++, table.sum += ys[t];
    return gaussian(ys[t], mean, sqrt(1 + variance));
  });
}
