#include "agent/commands/joiner.h"

#include <sys/socket.h>
#include <unistd.h>

#include <array>

#include "agent/link/membership.h"
#include "common/base/error.h"
#include "common/base/log.h"
#include "common/tls/channel.h"

namespace cohortmap::agent {
namespace {

// A request is one packet: the token, a space, and the state folder. The reply is one byte.
void join_each(const Descriptor& line, const tls::Contact& coordinator) {
  const auto channel = tls::open_channel(coordinator);
  std::string packet(16U << 10U, '\0');
  for (ssize_t size = 0; (size = recv(line.get(), packet.data(), packet.size(), 0)) > 0;) {
    const std::string request = packet.substr(0, size);
    const std::size_t space = request.find(' ');
    const State state{request.substr(space + 1)};
    make_private_folder(state.folder);
    join_consortium(state, Token::parse(request.substr(0, space), TokenKind::kJoin), coordinator,
                    channel);
    write_all(line.get(), "j");
  }
}

}  // namespace

Joiner::Joiner(const tls::Contact& coordinator) {
  std::array<int, 2> ends{-1, -1};
  const bool paired = socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends.data()) == 0;
  line_ = Descriptor(ends[0]);
  const Descriptor theirs(ends[1]);
  const pid_t child = paired ? fork() : -1;
  if (child < 0)
    throw Error(ErrorKind::kInternal, "Cannot start another process: " + system_reason() + ".");
  if (child > 0) return;
  line_.close();
  try {
    join_each(theirs, coordinator);
  } catch (const std::exception& error) {
    log::error(error.what());
  }
  _exit(Joiner::kEnded);
}

void Joiner::join(const State& state, const std::string& token) {
  char reply = 0;
  if (!write_all(line_.get(), token + " " + state.folder.string()) ||
      recv(line_.get(), &reply, 1, 0) != 1)
    throw Error(ErrorKind::kInternal, state.folder.string() + " could not join.");
}

}  // namespace cohortmap::agent
