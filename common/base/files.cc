#include "common/base/files.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <system_error>

#include "common/base/digest.h"
#include "common/base/error.h"

namespace cohortmap {

namespace fs = std::filesystem;

void Descriptor::close() {
  if (number_ >= 0) ::close(std::exchange(number_, -1));
}

std::string system_reason() { return std::generic_category().message(errno); }

std::string read_file(const fs::path& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string bytes;
  std::array<char, 65536> block;
  while (file) {
    const ssize_t count = read(file.get(), block.data(), block.size());
    if (count == 0) return bytes;
    if (count > 0) bytes.append(block.data(), count);
    if (count < 0 && errno != EINTR) break;
  }
  const std::string reason = system_reason();
  throw Error(ErrorKind::kInput, "Cannot read " + path.string() + ": " + reason + ".");
}

bool write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(descriptor, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) return false;
    if (count > 0) bytes.remove_prefix(count);
  }
  return true;
}

void replace_file(const fs::path& path, std::string_view bytes, Readers readers) {
  const fs::path draft = path.string() + "." + to_hex(random_bytes(4)) + ".new";
  const Descriptor file(open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                             readers == Readers::kOwner ? 0600 : 0666));
  if (!file || !write_all(file.get(), bytes) || fsync(file.get()) != 0 ||
      rename(draft.c_str(), path.c_str()) != 0) {
    const std::string reason = system_reason();
    unlink(draft.c_str());
    throw Error(ErrorKind::kInternal, "Cannot write " + path.string() + ": " + reason + ".");
  }
  sync_file(fs::absolute(path).parent_path());
}

bool sync_file(const fs::path& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  return file && fsync(file.get()) == 0;
}

void make_private_folder(const fs::path& path) {
  std::error_code failure;
  if (fs::create_directories(path, failure)) fs::permissions(path, fs::perms::owner_all, failure);
  if (failure) {
    throw Error(ErrorKind::kInput,
                "Cannot create the folder " + path.string() + ": " + failure.message() + ".");
  }
}

Descriptor lock_folder(const fs::path& folder, std::string_view program) {
  Descriptor lock(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!lock) {
    const std::string reason = system_reason();
    throw Error(ErrorKind::kInput, "Cannot open " + folder.string() + ": " + reason + ".");
  }
  if (flock(lock.get(), LOCK_EX | LOCK_NB) != 0) {
    throw Error(ErrorKind::kInternal, "Another " + std::string(program) +
                                          " is already running on " + folder.string() +
                                          ". Stop it first.");
  }
  return lock;
}

}  // namespace cohortmap
