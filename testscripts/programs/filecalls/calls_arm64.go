package main

var oldCalls []func()
