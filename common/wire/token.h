// Tokens: where the coordinator is, how to recognise it, and a secret.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace cohortmap {

struct Address {
  std::string host;  // An IPv6 address has no brackets here.
  std::uint16_t port = 0;

  // From HOST:PORT or [ADDRESS]:PORT.
  static Address parse(std::string_view text);

  [[nodiscard]] std::string text() const;
  [[nodiscard]] bool is_numeric() const;
  [[nodiscard]] bool is_loopback() const;
};

enum class TokenKind : std::uint8_t { kJoin, kResearcher };

inline constexpr std::size_t kSecretBytes = 24;

struct Token {
  TokenKind kind = TokenKind::kJoin;
  Address address;
  std::string authority;  // SHA-256 of the authority's certificate.
  std::string secret;

  // Ignores the spaces, line breaks and quotes that mail adds.
  static Token parse(std::string_view text, TokenKind kind);

  // As parse(), but "-" reads standard input.
  static Token from_argument(const std::string& argument, TokenKind kind);

  [[nodiscard]] std::string text() const;
};

}  // namespace cohortmap
