#include "filter.h"

struct Outbreak {
  double beta, gamma;
  long s, i;
};

int main(int, char **argv) {
  auto people = input<long>();
  auto reports = input<std::vector<long>>();
  std::vector<double> log_factorials;
  for (long count : reports) log_factorials.push_back(lgamma(count + 1.0));
  std::gamma_distribution<double> gamma(8);
  auto start = [&] { return Outbreak{0.05 * gamma(bits), 0.025 * gamma(bits), people - 10, 10}; };
  filter(argv, reports.size(), start, [&](Outbreak &o, int t) {
    long s = o.s, i = o.i;
    double contact = o.beta / people;
    for (double left = 1; i > 0;) {
      double infection = contact * (s * i), total = infection + o.gamma * i;
      if ((left -= exponential() / total) < 0) break;
      bool infects = uniform() * total < infection;
      s -= infects, i += 2 * infects - 1;
    }
    double rate = 0.1 + 0.6 * (o.s - s);
    o.s = s, o.i = i;
    return reports[t] * log(rate) - rate - log_factorials[t];
  });
}
