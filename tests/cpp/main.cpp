#include <iostream>

#include "check.hpp"

namespace check {
namespace {

struct Test {
  std::string file, name;
  void (*body)();
};

std::vector<Test>& tests() {
  static std::vector<Test> all;
  return all;
}

}  // namespace

bool add(const char* file, const char* name, void (*body)()) {
  tests().push_back({file, name, body});
  return true;
}

void expect(bool passed, const char* text, int line) {
  if (!passed) throw std::logic_error("line " + std::to_string(line) + ": " + text);
}

}  // namespace check

// Runs the tests of the files whose names contain the argument.
int main(int argc, char** argv) {
  int passed = 0, failed = 0;
  for (const auto& test : check::tests()) {
    if (argc > 1 && test.file.find(argv[1]) == std::string::npos) continue;
    try {
      test.body();
      ++passed;
    } catch (const std::exception& error) {
      std::cout << test.name << " failed: " << error.what() << '\n';
      ++failed;
    }
  }
  std::cout << passed << " passed, " << failed << " failed\n";
  return failed > 0 || passed == 0;
}
