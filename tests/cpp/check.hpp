// The few lines of test harness that let the C++ tests build with nothing installed.
#pragma once

#include <functional>
#include <random>
#include <string>

#include "graphshift/core/errors.hpp"
#include "graphshift/core/types.hpp"

namespace check {

bool add(const char* file, const char* name, void (*body)());
void expect(bool passed, const char* text, int line);

template <class Error>
bool throws(const std::function<void()>& call, const std::string& fragment = "") {
  try {
    call();
  } catch (const Error& error) {
    return std::string(error.what()).find(fragment) != std::string::npos;
  }
  return false;
}

inline graphshift::Matrix noise(graphshift::Index rows, graphshift::Index columns, unsigned seed) {
  std::mt19937 engine(seed);
  std::normal_distribution<double> normal;
  graphshift::Matrix values(rows, columns);
  std::generate_n(values.data(), values.size(), [&] { return normal(engine); });
  return values;
}

/// Noise in which neighbouring columns become correlated from row `change` on.
inline graphshift::Matrix changing_series(graphshift::Index rows, graphshift::Index columns,
                                          graphshift::Index change, unsigned seed) {
  graphshift::Matrix values = noise(rows, columns, seed);
  for (graphshift::Index t = change; t < rows; ++t) {
    for (graphshift::Index j = 1; j < columns; j += 2)
      values(t, j) = 0.4 * values(t, j) + 0.9 * values(t, j - 1);
  }
  return values;
}

}  // namespace check

#define TEST(name)                                                    \
  static void name();                                                 \
  static const bool name##_added = check::add(__FILE__, #name, name); \
  static void name()

#define CHECK(...) check::expect((__VA_ARGS__), #__VA_ARGS__, __LINE__)
