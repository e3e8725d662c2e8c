// Reads rows of comma-separated numbers from standard input, and writes one line of JSON for each alarm.
//
//     service [STATE_FILE]
//
// It learns from the first rows. With a state file, a restarted service goes on where the last one stopped.
#include <filesystem>
#include <fstream>
#include <graphshift/core/errors.hpp>
#include <graphshift/monitor/monitor.hpp>
#include <iostream>
#include <iterator>
#include <utility>

namespace {

constexpr graphshift::Index kRowsBetweenSaves = 10000;

/// An empty cell is missing. The monitor itself refuses a wrong width, and infinity.
void parse(const std::string& line, std::vector<double>& row) {
  row.clear();
  for (const char* cell = line.c_str();; ++cell) {
    char* end = nullptr;
    const double value = std::strtod(cell, &end);
    row.push_back(end == cell ? graphshift::kMissing : value);
    for (cell = end; *cell == ' ' || *cell == '\r';) ++cell;
    if (*cell == '\0') return;
    if (*cell != ',') throw graphshift::InvalidArgument("a cell is not a number");
  }
}

void print(const graphshift::Alarm& alarm) {
  constexpr const char* kWhat[] = {"appeared", "vanished", "moved", "mean", "variance"};
  std::cout << R"({"row": )" << alarm.row << R"(, "change_point": )" << alarm.change_point
            << R"(, "kinds": [)";
  const char* separator = "";
  for (const graphshift::Kind kind : graphshift::kEveryKind) {
    if (alarm.kinds.has(kind)) std::cout << std::exchange(separator, ", ") << '"' << name_of(kind) << '"';
  }
  std::cout << R"(], "changes": [)";
  separator = "";
  for (const graphshift::Difference& change : alarm.changes()) {
    std::cout << std::exchange(separator, ", ") << R"({"kind": ")" << kWhat[static_cast<int>(change.what)]
              << R"(", "source": )" << change.source << R"(, "target": )" << change.target << R"(, "lag": )"
              << change.lag << '}';
  }
  std::cout << "]}" << std::endl;
}

graphshift::Monitor restore(const std::string& path) {
  if (path.empty() || !std::filesystem::exists(path)) return graphshift::Monitor();
  std::ifstream file(path, std::ios::binary);
  return graphshift::Monitor::load(std::string(std::istreambuf_iterator<char>(file), {}));
}

/// The old state stays until the new one is whole.
void save(const graphshift::Monitor& monitor, const std::string& path) {
  if (path.empty()) return;
  std::ofstream file(path + ".part", std::ios::binary);
  file.exceptions(std::ios::failbit | std::ios::badbit);
  file << monitor.save();
  file.close();
  std::filesystem::rename(path + ".part", path);
}

}  // namespace

int main(int argc, char** argv) try {
  const std::string path = argc > 1 ? argv[1] : "";
  graphshift::Monitor monitor = restore(path);
  std::string line;
  std::vector<double> row;
  for (long number = 1; std::getline(std::cin, line); ++number) {
    const bool learning = !monitor.fitted();
    std::vector<graphshift::Alarm> alarms;
    try {
      parse(line, row);
      alarms = monitor.update(
          Eigen::Map<const graphshift::Matrix>(row.data(), 1, static_cast<graphshift::Index>(row.size())));
    } catch (const graphshift::InvalidArgument& error) {
      std::cerr << "line " << number << " was skipped: " << error.what() << '\n';
      continue;
    }
    if (learning && monitor.fitted()) {
      for (const graphshift::Note& note : monitor.notes()) std::cerr << "warning: " << describe(note) << '\n';
    }
    for (const graphshift::Alarm& alarm : alarms) print(alarm);
    if (!alarms.empty() || monitor.rows_seen() % kRowsBetweenSaves == 0) save(monitor, path);
  }
  save(monitor, path);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 1;
}
