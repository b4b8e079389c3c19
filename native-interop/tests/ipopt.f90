! A Fortran program for Ipopt: the point of the unit circle, with x(2) <= 0.6, that has the largest x(1) + dat(1) x(2).
module circle
   implicit none
   integer(8) :: problem
   integer, external :: ipgetcurriterate, ipgetcurrviolations
contains
   subroutine ev_f(n, x, new_x, f, idat, dat, ierr)
      integer :: n, new_x, idat(*), ierr
      double precision :: x(n), f, dat(*)
      f = -x(1) - dat(1)*x(2)
      ierr = 0
   end subroutine

   subroutine ev_grad_f(n, x, new_x, g, idat, dat, ierr)
      integer :: n, new_x, idat(*), ierr
      double precision :: x(n), g(n), dat(*)
      g = [-1d0, -dat(1)]
      ierr = 0
   end subroutine

   subroutine ev_g(n, x, new_x, m, c, idat, dat, ierr)
      integer :: n, new_x, m, idat(*), ierr
      double precision :: x(n), c(m), dat(*)
      c = sum(x**2)
      ierr = 0
   end subroutine

   subroutine ev_jac_g(task, n, x, new_x, m, count, rows, columns, values, idat, dat, ierr)
      integer :: task, n, new_x, m, count, rows(count), columns(count), idat(*), ierr
      double precision :: x(n), values(count), dat(*)
      if (task == 0) rows = 1
      if (task == 0) columns = [1, 2]
      if (task == 1) values = 2*x
      ierr = 0
   end subroutine

   subroutine ev_hess(task, n, x, new_x, weight, m, y, new_y, count, rows, columns, values, idat, dat, ierr)
      integer :: task, n, new_x, m, new_y, count, rows(count), columns(count), idat(*), ierr
      double precision :: x(n), weight, y(m), values(count), dat(*)
      if (task == 0) rows = [1, 2]
      if (task == 0) columns = [1, 2]
      if (task == 1) values = 2*y(1)
      ierr = 0
   end subroutine

   subroutine watch(mode, iteration, f, inf_pr, inf_du, mu, d_norm, shift, alpha_du, alpha_pr, trials, idat, dat, istop)
      integer :: mode, iteration, trials, idat(*), istop
      double precision :: f, inf_pr, inf_du, mu, d_norm, shift, alpha_du, alpha_pr, dat(*), x(2), c(1), violation(1), unused(2)
      if (ipgetcurriterate(problem, 0, 1, 0, 1, 0, 2, x, unused, unused, 1, c, unused) /= 0) error stop 'iterate'
      if (ipgetcurrviolations(problem, 0, 0, 0, 0, 1, 2, unused, unused, unused, unused, unused, 1, violation, unused) /= 0) stop 1
      if (abs(c(1) - sum(x**2)) + abs(violation(1) - abs(c(1) - 1)) > 1d-9) error stop 'values'
      idat(1) = iteration
      istop = 0
   end subroutine
end module

program main
   use circle
   integer(8), external :: ipcreate
   integer, external :: ipsolve, ipaddstroption, ipaddnumoption, ipaddintoption
   integer :: idat(1) = 0
   double precision :: x(2) = [0.5d0, 0d0], c(1), f, y(1), z_l(2), z_u(2)

   problem = ipcreate(2, [-1d20, -1d20], [1d20, 0.6d0], 1, [1d0], [1d0], 2, 2, 1, ev_f, ev_g, ev_grad_f, ev_jac_g, ev_hess)
   if (ipaddstroption(problem, 'sb', 'yes  ') + ipaddnumoption(problem, 'tol', 1d-9) /= 0) error stop 'options'
   if (ipaddintoption(problem, 'print_level', 0) /= 0) error stop 'options'
   call ipsetcallback(problem, watch)
   if (ipsolve(problem, x, c, f, y, z_l, z_u, idat, [2d0]) /= 0 .or. idat(1) == 0) error stop 'solve'
   if (abs(x(1) - 0.8d0) > 1d-6) error stop 'answer'
   print '(a, 7f8.3)', 'answer', x, f, y, z_l(2), z_u
   call ipfree(problem)
end program
