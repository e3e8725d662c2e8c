// Use these and not Eigen's exp() and log(). Its vector forms round otherwise than the scalar ones that it
// uses up to the first aligned address, so a result would vary with the allocator from run to run.
#pragma once

#include <cmath>

namespace graphshift::linalg {

template <class Values>
auto exps(const Values& values) {
  return values.array().unaryExpr([](double value) { return std::exp(value); });
}

template <class Values>
auto logs(const Values& values) {
  return values.array().unaryExpr([](double value) { return std::log(value); });
}

}  // namespace graphshift::linalg
