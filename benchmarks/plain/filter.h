// A bootstrap filter on one thread, which resamples systematically when ESS / particles falls to 0.7.
// A yardstick takes PARTICLES and SEED, and prints log Z and its seconds. Its standard input is the
// numbers of the model's JSON file in order, with each sequence's length before the sequence.
#pragma once
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <iostream>
#include <random>
#include <vector>

#include "random.h"

template <class T> using Rows = std::vector<std::vector<T>>;

template <class T> std::istream &operator>>(std::istream &in, std::vector<T> &items) {
  size_t length;
  in >> length, items.resize(length);
  for (T &item : items) in >> item;
  return in;
}

template <class T> T input() {
  T value;
  std::cin >> value;
  return value;
}

static inline double gaussian(double x, double mean, double sd) {
  double z = (x - mean) / sd;
  return -0.5 * z * z - log(sd) - 0.9189385332046727;
}

// `start()` makes a state. `step(state, t)` moves it on, and returns its log weight.
template <class Start, class Step> void filter(char **argv, int steps, Start start, Step step) {
  int n = atoi(argv[1]);
  std::mt19937_64 seeds(atoi(argv[2]));
  for (auto &word : bits.s) word = seeds();
  auto began = std::chrono::steady_clock::now();
  std::vector<decltype(start())> states(n), next(n);
  std::generate(states.begin(), states.end(), start);
  std::vector<double> logs(n), weights(n);
  double log_z = 0;
  for (int t = 1; t <= steps; t++) {
    double top = -1e300, sum = 0, squares = 0;
    for (int i = 0; i < n; i++) logs[i] += step(states[i], t - 1), top = std::max(top, logs[i]);
    for (int i = 0; i < n; i++) weights[i] = exp(logs[i] - top), sum += weights[i], squares += weights[i] * weights[i];
    if (t < steps && sum * sum / squares > 0.7 * n) continue;
    log_z += top + log(sum / n);
    if (t == steps) break;
    double gap = sum / n, point = uniform() * gap, reached = weights[0];
    for (int i = 0, from = 0; i < n; i++, point += gap) {
      while (reached < point && from + 1 < n) reached += weights[++from];
      next[i] = states[from], logs[i] = 0;
    }
    states.swap(next);
  }
  printf("%.4f %.4f\n", log_z, std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count());
}
