#include "coordinator/store/postgres_login.h"

#include <gtest/gtest.h>

#include "common/base/error.h"
#include "support/scratch_folder.h"

namespace cohortmap::coordinator {
namespace {

using namespace std::string_literals;

TEST(PostgresLogin, KeepsAPasswordAsItIsOrRefusesIt) {
  const ScratchFolder folder;
  const State state{folder / ""};
  const auto login = [&](const std::string& password) {
    return PostgresLogin::from("port=1", folder.write("password", password + "\n"));
  };
  login("grün\t'\"\\").write(state);
  EXPECT_EQ(PostgresLogin::read(state).password, "grün\t'\"\\");
  EXPECT_THROW(login("gr\xfcn"), Error);
  EXPECT_THROW(login("a\0b"s), Error);
  EXPECT_THROW(PostgresLogin::from("user=gr\xfcn", ""), Error);
}

}  // namespace
}  // namespace cohortmap::coordinator
