// What a table's columns, seen together, say of who its patients are.
#pragma once

#include <string>

#include "agent/columns/table.h"

namespace cohortmap::agent {

// Makes `id` tell the table's patients apart, and withholds it. Also withholds each column of a
// guessed type that has one value for each patient, and another for nearly every other patient.
void key_patients_by(Table& table, Column& id);

// For a table without a declared ID. Finds the column that is likeliest to be one, and if its
// values recur, keys the patients by it.
void recognise_patients(Table& table);

// How the patients are counted, in a sentence for the site.
std::string how_patients_are_counted(const Table& table);

}  // namespace cohortmap::agent
