#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <openssl/crypto.h>
#include <openssl/provider.h>
#include <rapidcheck/gtest.h>

#include <cstdlib>

#include "common/base/clock.h"
#include "common/base/digest.h"
#include "common/base/error.h"
#include "common/base/files.h"
#include "common/base/text.h"
#include "common/store/database.h"
#include "common/tls/certificates.h"
#include "common/tls/proxy.h"
#include "common/wire/status.h"
#include "common/wire/token.h"
#include "support/scratch_folder.h"

namespace cohortmap {
namespace {

TEST(Address, ReadsNamesAndBothKindsOfNumber) {
  EXPECT_EQ(Address::parse("Hub.Example.org:7443").text(), "hub.example.org:7443");
  EXPECT_EQ(Address::parse("[::1]:1").host, "::1");
  EXPECT_EQ(Address::parse("[2001:0DB8:0:0:0:0:0:1]:1").host, "2001:db8::1");
  EXPECT_TRUE(Address::parse("127.0.0.9:1").is_loopback());
  EXPECT_FALSE(Address::parse("127.example.org:1").is_loopback());
  for (const char* bad :
       {"", "hub", "hub:", ":1", "hub:65536", "::1:1", "https://hub:1", "a,DNS:b:1"}) {
    EXPECT_THROW(Address::parse(bad), Error) << bad;
  }
}

RC_GTEST_PROP(Token, IsReadBackWholeOrNotAtAll, (std::uint16_t port, std::uint8_t lost)) {
  const Token token{TokenKind::kJoin,
                    {port % 2 == 0 ? std::vector<Address>{{"hub", port}}
                                   : std::vector<Address>{{"hub", port}, {"::1", 7}},
                     sha256("a")},
                    sha256(std::to_string(port)).substr(0, kSecretBytes)};
  const std::string text = token.text();
  RC_ASSERT(Token::parse(" " + text + "\r\n", TokenKind::kJoin).text() == text);
  RC_ASSERT(Token::parse(text, TokenKind::kJoin).coordinator == token.coordinator);
  RC_ASSERT_THROWS_AS(Token::parse(text.substr(0, lost % text.size()), TokenKind::kJoin), Error);
}

RC_GTEST_PROP(Printable, LeavesNoControlCharacterAndIsSettled, (const std::string& bytes)) {
  const std::string text = printable(bytes);
  RC_ASSERT(std::none_of(text.begin(), text.end(), [](unsigned char byte) { return byte < 32; }));
  RC_ASSERT(printable(text) == text);
}

TEST(Duration, NeedsAUnit) {
  EXPECT_EQ(parse_duration("90m"), 5400);
  EXPECT_EQ(duration_text(10'000), "3 hours");
  for (const char* bad : {"", "7", "d", "0s", "-1d", "1w", "99999999999999999999d"})
    EXPECT_THROW(parse_duration(bad), Error) << bad;
}

TEST(Proxy, SparesWholeDomainsInNoProxy) {
  setenv("https_proxy", "http://me:a%40b@proxy:3128/", 1);
  setenv("no_proxy", "other, .example.org", 1);
  EXPECT_FALSE(tls::proxy_for({"hub.example.org", 1}));
  EXPECT_FALSE(tls::proxy_for({"localhost", 1}));
  EXPECT_EQ(tls::proxy_for({"badexample.org", 1}).value().password, "a@b");
  unsetenv("https_proxy");
  unsetenv("no_proxy");
}

TEST(Certificate, CarriesTheAuthoritysNameForTheRequestsKey) {
  const std::string request = tls::make_signing_request(tls::make_key());
  const auto facts =
      tls::read_certificate(tls::certify_site(tls::make_authority(), request, "Zürich", 60));
  EXPECT_EQ(facts.name, "Zürich");
  EXPECT_EQ(facts.key_digest, tls::key_digest_of_request(request));
  EXPECT_NEAR(facts.expires - facts.issued, 60, 5);
  std::string forged = request;
  char& letter = forged[forged.rfind('\n', forged.rfind("-----END") - 2) - 3];
  letter = letter == 'A' ? 'B' : 'A';
  EXPECT_THROW(tls::key_digest_of_request(forged), Error);
}

// In a new process, since the algorithm is looked up only once.
TEST(Digest, IsRefusedWhereOpenSslHasNoSha256) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto hash_without_providers = [] {
    OSSL_LIB_CTX* bare = OSSL_LIB_CTX_new();
    OSSL_PROVIDER_load(bare, "null");
    OSSL_LIB_CTX_set0_default(bare);
    try {
      sha256("a");
    } catch (const Error&) {
      std::_Exit(0);
    }
  };
  EXPECT_EXIT(hash_without_providers(), testing::ExitedWithCode(0), "");
}

TEST(Status, WithoutTextStillGivesASentence) {
  for (const grpc::StatusCode code : {grpc::UNIMPLEMENTED, grpc::INTERNAL}) {
    EXPECT_THAT(
        [&] {
          throw_unless_ok({code, ""});
        },
        testing::ThrowsMessage<Error>(testing::StartsWith("The server ")));
  }
}

TEST(Database, LeavesNoTraceOfALongValueThatIsDeleted) {
  const ScratchFolder folder;
  const auto path = folder / "state.sqlite";
  for (const char* sql : {"INSERT INTO t VALUES (printf('%.90000c', 'x'))", "DELETE FROM t"})
    Database(path, Database::Durability::kRebuildable, {"CREATE TABLE t (a)"}).run(sql);
  EXPECT_EQ(read_file(path).find("xxxxxxxx"), std::string::npos);
}

TEST(Database, MigratesAnOldFileAndRefusesALaterOne) {
  const ScratchFolder folder;
  const auto path = folder / "state.sqlite";
  const char* first = "CREATE TABLE t (a); INSERT INTO t VALUES (7)";
  const auto durable = Database::Durability::kDurable;
  EXPECT_EQ(Database(path, durable, {first}).number("SELECT a FROM t"), 7);
  EXPECT_EQ(
      Database(path, durable, {first, "UPDATE t SET a = a + 1"}).number("SELECT sum(a) FROM t"), 8);
  EXPECT_THROW(Database(path, durable, {first}), Error);
}

}  // namespace
}  // namespace cohortmap
