// Whole-file reads and writes that survive a crash, and ownership of file descriptors.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <utility>

namespace cohortmap {

class Descriptor {
 public:
  Descriptor() = default;
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() { close(); }

  [[nodiscard]] int get() const { return number_; }
  explicit operator bool() const { return number_ >= 0; }
  void close();

 private:
  int number_ = -1;
};

enum class Readers : std::uint8_t { kOwner, kAnyone };

// The text of errno.
std::string system_reason();

std::string read_file(const std::filesystem::path& path);

// Writes every byte; false leaves the cause in errno.
bool write_all(int descriptor, std::string_view bytes);

// After a crash or a full disk the file holds either all of its old bytes or all of the new.
void replace_file(const std::filesystem::path& path, std::string_view bytes,
                  Readers readers = Readers::kOwner);

// Waits until the file, or the folder's list of names, is on the disk. False leaves errno set.
bool sync_file(const std::filesystem::path& path);

// Creates the folder and its parents. A new folder is open to its owner alone.
void make_private_folder(const std::filesystem::path& path);

// Held until the descriptor closes. Throws if another `program` holds the folder.
Descriptor lock_folder(const std::filesystem::path& folder, std::string_view program);

}  // namespace cohortmap
