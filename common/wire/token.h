// Tokens: where the coordinator is, how to recognise it, and a secret.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace cohortmap {

struct Address {
  std::string host;  // An IPv6 address has no brackets here.
  std::uint16_t port = 0;

  // From HOST:PORT or [ADDRESS]:PORT.
  static Address parse(std::string_view text);

  [[nodiscard]] std::string text() const;
  [[nodiscard]] bool is_numeric() const;
  [[nodiscard]] bool is_loopback() const;
  bool operator==(const Address&) const = default;
};

inline constexpr std::size_t kMostAddresses = 8;

std::vector<Address> parse_addresses(const std::vector<std::string>& texts);
std::vector<std::string> texts_of(const std::vector<Address>& addresses);

// Appends those that are not there yet.
void add_addresses(std::vector<Address>& to, const std::vector<Address>& more);

// Where a consortium's coordinators are, and how to recognise them.
struct Whereabouts {
  std::vector<Address> addresses;  // At least one.
  std::string authority;           // SHA-256 of the authority's certificate.

  // In hex. An agent sends it in the header kHeardHeader, to say what it has been told.
  [[nodiscard]] std::string digest() const;
  bool operator==(const Whereabouts&) const = default;
};

inline constexpr const char* kHeardHeader = "cohortmap-heard";

enum class TokenKind : std::uint8_t { kJoin, kResearcher };

inline constexpr std::size_t kSecretBytes = 24;

struct Token {
  TokenKind kind = TokenKind::kJoin;
  Whereabouts coordinator;
  std::string secret;

  // Ignores the spaces, line breaks and quotes that mail adds.
  static Token parse(std::string_view text, TokenKind kind);

  // As parse(), but "-" reads standard input.
  static Token from_argument(const std::string& argument, TokenKind kind);

  [[nodiscard]] std::string text() const;
};

}  // namespace cohortmap
