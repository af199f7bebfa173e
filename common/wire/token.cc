#include "common/wire/token.h"

#include <arpa/inet.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <iostream>

#include "cohortmap/v1/stored.pb.h"
#include "cohortmap/v1/whereabouts.pb.h"
#include "common/base/digest.h"
#include "common/base/error.h"
#include "common/base/text.h"

namespace cohortmap {
namespace {

constexpr std::size_t kLongestToken = 4096;

std::string prefix(TokenKind kind) { return kind == TokenKind::kJoin ? "cmjoin1." : "cmuser1."; }

}  // namespace

Address Address::parse(std::string_view text) {
  const std::size_t colon = text.rfind(':');
  std::string_view host = text.substr(0, colon);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  Address address{lower_case(host)};
  const std::string_view port = colon == std::string_view::npos ? "" : text.substr(colon + 1);
  const auto [end, failure] = std::from_chars(port.begin(), port.end(), address.port);
  const char* letters =
      bracketed ? "0123456789abcdef:." : "0123456789abcdefghijklmnopqrstuvwxyz.-_";
  if (failure != std::errc() || end != port.end() || host.empty() || host.size() > 253 ||
      address.host.find_first_not_of(letters) != std::string::npos) {
    throw Error(ErrorKind::kInput,
                quote(text) + " is not an address. Write HOST:PORT, such as hub.example.org:7443.");
  }
  // gRPC compares a certificate's address with the one that it dialled as text, in this spelling.
  if (in6_addr bytes{}; inet_pton(AF_INET6, address.host.c_str(), &bytes) == 1) {
    std::array<char, INET6_ADDRSTRLEN> shortest{};
    address.host = inet_ntop(AF_INET6, &bytes, shortest.data(), shortest.size());
  }
  return address;
}

std::string Address::text() const {
  return (host.find(':') == std::string::npos ? host : "[" + host + "]") + ":" +
         std::to_string(port);
}

bool Address::is_numeric() const {
  in6_addr bytes{};
  return inet_pton(AF_INET, host.c_str(), &bytes) == 1 ||
         inet_pton(AF_INET6, host.c_str(), &bytes) == 1;
}

bool Address::is_loopback() const {
  return host == "localhost" || host == "::1" || (is_numeric() && host.starts_with("127."));
}

std::vector<Address> parse_addresses(const std::vector<std::string>& texts) {
  std::vector<Address> addresses;
  for (const std::string& text : texts) add_addresses(addresses, {Address::parse(text)});
  return addresses;
}

std::vector<std::string> texts_of(const std::vector<Address>& addresses) {
  std::vector<std::string> texts(addresses.size());
  std::ranges::transform(addresses, texts.begin(), &Address::text);
  return texts;
}

void add_addresses(std::vector<Address>& to, const std::vector<Address>& more) {
  for (const Address& address : more) {
    if (std::ranges::count(to, address) == 0) to.push_back(address);
  }
}

std::string Whereabouts::digest() const {
  return to_hex(sha256_of_parts({authority, join(texts_of(addresses), ",")}));
}

Token Token::parse(std::string_view text, TokenKind kind) {
  std::string bare;
  for (const char letter : text.substr(0, kLongestToken)) {
    if (std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '.' || letter == '-' ||
        letter == '_') {
      bare += letter;
    }
  }
  if (kind == TokenKind::kJoin && bare.starts_with(prefix(TokenKind::kResearcher))) {
    throw Error(ErrorKind::kInput,
                "This is a researcher's token. A site needs a join token, from "
                "`cohortmap-coordinator invite`.");
  }
  if (kind == TokenKind::kResearcher && bare.starts_with(prefix(TokenKind::kJoin))) {
    throw Error(ErrorKind::kInput,
                "This is a site's join token. A researcher needs one from "
                "`cohortmap-coordinator add-user`.");
  }
  v1::TokenContent content;
  v1::OtherAddresses others;
  const std::string bytes = bare.starts_with(prefix(kind))
                                ? from_base64url(bare.substr(prefix(kind).size())).value_or("")
                                : "";
  if (!content.ParseFromString(bytes) || !others.ParseFromString(bytes) ||
      content.secret().size() != kSecretBytes ||
      static_cast<std::size_t>(others.addresses_size()) >= kMostAddresses) {
    throw Error(ErrorKind::kInput,
                "This is not a whole token. Copy all of the line that starts with " +
                    quote(prefix(kind)) + ".");
  }
  std::vector<std::string> addresses{content.address()};
  addresses.insert(addresses.end(), others.addresses().begin(), others.addresses().end());
  return {kind, {parse_addresses(addresses), content.authority()}, content.secret()};
}

Token Token::from_argument(const std::string& argument, TokenKind kind) {
  if (argument != "-") return parse(argument, kind);
  // A token that mail has folded goes on in the next line.
  std::string text;
  for (std::string line; text.size() < kLongestToken && std::getline(std::cin, line);) {
    text += line;
    try {
      return parse(text, kind);
    } catch (const Error&) {
      if (isatty(STDIN_FILENO) != 0) throw;
    }
  }
  return parse(text, kind);
}

std::string Token::text() const {
  v1::TokenContent content;
  v1::OtherAddresses others;
  for (const Address& address : coordinator.addresses)
    content.address().empty() ? content.set_address(address.text())
                              : others.add_addresses(address.text());
  content.set_authority(coordinator.authority);
  content.set_secret(secret);
  return prefix(kind) + to_base64url(others.SerializeAsString() + content.SerializeAsString());
}

}  // namespace cohortmap
